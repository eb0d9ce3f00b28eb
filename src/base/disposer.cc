#include "base/disposer.h"

namespace baton {

void Disposer::Dispose(std::shared_ptr<void> garbage) {
  if (garbage == nullptr) return;
  waiting_.push_back(std::move(garbage));
  if (in_progress_ == 0) StartNext();
}

void Disposer::StartNext() {
  in_progress_ = waiting_.size();
  if (in_progress_ == 0) return;
  executor_.Submit([batch = std::exchange(waiting_, {})]() mutable { batch.clear(); },
                   [this] { StartNext(); });
}

}  // namespace baton

#include "base/disposer.h"

#include "base/data_memory.h"

namespace baton {

void Disposer::Dispose(std::shared_ptr<void> garbage) {
  if (garbage == nullptr) return;
  waiting_.push_back(std::move(garbage));
  if (in_progress_ == 0) StartNext();
}

void Disposer::StartNext() {
  in_progress_ = waiting_.size();
  if (in_progress_ == 0) return;
  auto destroy = [batch = std::exchange(waiting_, {})]() mutable {
    batch.clear();
    FlushDataCache();
  };
  executor_.Submit(std::move(destroy), [this] { StartNext(); });
}

}  // namespace baton

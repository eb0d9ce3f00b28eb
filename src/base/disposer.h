#pragma once

#include <memory>
#include <vector>

#include "base/executor.h"

namespace baton {

// Destroys things off the loop: big values, whole databases, the last handle of a deleted file.
// It occupies one worker at most, so that a burst of deletions cannot hold up an fsync.
class Disposer {
 public:
  explicit Disposer(Executor& executor) : executor_(executor) {}

  void Dispose(std::shared_ptr<void> garbage);
  size_t pending() const { return waiting_.size() + in_progress_; }

 private:
  void StartNext();

  Executor& executor_;
  std::vector<std::shared_ptr<void>> waiting_;
  size_t in_progress_ = 0;
};

}  // namespace baton

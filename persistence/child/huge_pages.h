#pragma once

#include <atomic>
#include <memory>

#include "base/executor.h"

namespace baton {

// A write while a child lives splits the huge page that it falls in, and split pages make the next
// fork ten times slower. This joins them again, one at a time, on a worker thread.
class HugePageMender {
 public:
  explicit HugePageMender(Executor& executor) : executor_(executor) {}

  void Start();
  // Call before a fork: joining a page that a child shares would copy it.
  void Stop();

 private:
  Executor& executor_;
  std::shared_ptr<std::atomic<bool>> stop_;
};

}  // namespace baton

#pragma once

#include <deque>
#include <functional>
#include <memory>

#include "base/executor.h"
#include "base/result.h"

namespace baton {

// Runs jobs off the loop one at a time, in order. Each job's `done` runs on the loop before the
// next job starts.
class SerialJobs {
 public:
  explicit SerialJobs(Executor& executor) : executor_(executor) {}

  void Add(std::function<Status()> work, std::function<void(const Status&)> done);
  // Blocks until every job is done, those that they add included. Not from within a `done`.
  void Drain();

  bool idle() const { return jobs_.empty(); }

 private:
  struct Job;

  void StartFirst();
  void FinishFirst();

  Executor& executor_;
  std::deque<std::shared_ptr<Job>> jobs_;
  CallbackGuard guard_;
};

}  // namespace baton

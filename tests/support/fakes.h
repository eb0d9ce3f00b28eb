#pragma once

#include <deque>
#include <functional>
#include <utility>

#include "base/clock.h"
#include "base/executor.h"

namespace baton {

class FakeClock final : public Clock {
 public:
  Micros Wall() const override { return wall_; }
  Instant Monotonic() const override { return monotonic_; }

  void Set(UnixMs now) { wall_ = Millis(now); }
  void Advance(Micros span) {
    wall_ += span;
    monotonic_ += span;
  }

 private:
  Micros wall_ = Millis(1'000'000'000'000);
  Instant monotonic_{std::chrono::hours(1)};
};

// Runs nothing until the test says so.
class ManualExecutor final : public Executor {
 public:
  void Submit(std::function<void()> work, std::function<void()> done) override {
    jobs_.emplace_back(std::move(work), std::move(done));
  }

  size_t pending() const { return jobs_.size(); }

  void RunNext() {
    auto [work, done] = std::move(jobs_.front());
    jobs_.pop_front();
    std::exchange(work, nullptr)();
    if (done) done();
  }

  // Also runs the jobs that these submit.
  void RunAll() {
    while (!jobs_.empty()) RunNext();
  }

 private:
  std::deque<std::pair<std::function<void()>, std::function<void()>>> jobs_;
};

}  // namespace baton

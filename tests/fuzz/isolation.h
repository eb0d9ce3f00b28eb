#pragma once

#include "base/clock.h"

// Keeps the fuzzed code off the real disk and clock, and makes it repeat. Where it would go past
// its Environment, as INFO does for /proc and an AOF's replay for the time, the linker sends it to
// isolation.cc.
namespace baton::fuzz {

// Each reading of its monotonic time takes a `step`, so every limit on Lua's time is soon reached,
// and always at the same instruction.
class HastyClock final : public Clock {
 public:
  static constexpr UnixMs kStart = 1'000'000'000'000;

  explicit HastyClock(Millis step) : step_(step) {}

  Micros Wall() const override { return wall_; }
  Instant Monotonic() const override { return monotonic_ += step_; }

  void Advance(Millis span) {
    wall_ += span;
    monotonic_ += span;
  }

 private:
  Millis step_;
  Micros wall_ = Millis(kStart);
  mutable Instant monotonic_{std::chrono::hours(1)};
};

// Panics unless the linker has done its part.
void RequireIsolation();

}  // namespace baton::fuzz

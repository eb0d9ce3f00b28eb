#pragma once

#include <chrono>
#include <cstdint>

namespace baton {

using Micros = std::chrono::microseconds;
using Millis = std::chrono::milliseconds;
using Seconds = std::chrono::seconds;
using Instant = std::chrono::time_point<std::chrono::steady_clock, Micros>;

// Milliseconds since 1970: the unit of key deadlines in commands, files and the stream.
using UnixMs = int64_t;

template <typename Unit>
int64_t CountOf(Micros span) {
  return std::chrono::duration_cast<Unit>(span).count();
}

// The seam for time. Any thread may read it.
class Clock {
 public:
  virtual ~Clock() = default;

  // Since 1970. May jump, so use it for what is stored or shown.
  virtual Micros Wall() const = 0;
  // Never jumps, so use it for timeouts and durations.
  virtual Instant Monotonic() const = 0;

  UnixMs Now() const { return CountOf<Millis>(Wall()); }
};

const Clock& SystemClock();

}  // namespace baton

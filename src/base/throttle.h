#pragma once

#include <algorithm>

#include "base/clock.h"

namespace baton {

// Lets something happen at most once per period, the first time at once.
class Throttle {
 public:
  explicit Throttle(Micros period) : period_(period) {}

  bool Allow(Instant now) {
    if (now < next_) return false;
    next_ = now + period_;
    return true;
  }
  void Reset() { next_ = {}; }

 private:
  Micros period_;
  Instant next_;
};

// A pause before the next try, which doubles with each failure in a row.
class Backoff {
 public:
  bool Due(Instant now) const { return now >= next_; }
  int failures() const { return failures_; }

  void Failed(Instant now, Micros first, Micros longest) {
    next_ = now + std::min(first * (int64_t{1} << std::min(failures_++, 20)), longest);
  }
  void Reset() { *this = {}; }

 private:
  int failures_ = 0;
  Instant next_;
};

}  // namespace baton

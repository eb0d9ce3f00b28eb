#pragma once

#include <cstddef>

#include "base/clock.h"

namespace baton {

// Tells from the recent past of a transfer whether a slow link is what holds it up.
//
// Waiting alone does not show that: a sender also waits for a replica that decodes more slowly than
// it encodes, and compression would only add to that replica's work. So the snapshot must also be
// moving more slowly than replicas decode.
class LinkGauge {
 public:
  // In bytes of the snapshot, not of the wire: else compressing would confirm its own need.
  static constexpr double kSlowBytesPerSecond = 64e6;

  // `bytes` of the snapshot took `working` to encode and compress, and `waiting` to send.
  void Record(size_t bytes, Micros working, Micros waiting);
  bool link_is_slow() const;

 private:
  size_t total_bytes_ = 0;
  // Sums in which the past fades. Times are in seconds.
  double bytes_ = 0;
  double working_ = 0;
  double waiting_ = 0;
};

}  // namespace baton

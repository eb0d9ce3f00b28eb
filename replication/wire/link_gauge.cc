#include "wire/link_gauge.h"

#include <chrono>
#include <cmath>

namespace baton {
namespace {

// A full socket takes nothing for a while, and then a megabyte at once. This spans such a cycle.
constexpr double kMemorySeconds = 0.25;
// So little fits in the buffers of any link, and its timing is only noise.
constexpr size_t kLeastEvidence = size_t{1} << 20;
constexpr double kLeastWaitingPerWork = 2;

double InSeconds(Micros span) { return std::chrono::duration<double>(span).count(); }

}  // namespace

void LinkGauge::Record(size_t bytes, Micros working, Micros waiting) {
  const double kept = std::exp(-InSeconds(working + waiting) / kMemorySeconds);
  total_bytes_ += bytes;
  bytes_ = bytes_ * kept + static_cast<double>(bytes);
  working_ = working_ * kept + InSeconds(working);
  waiting_ = waiting_ * kept + InSeconds(waiting);
}

bool LinkGauge::link_is_slow() const {
  return total_bytes_ >= kLeastEvidence && waiting_ > kLeastWaitingPerWork * working_ &&
         bytes_ < kSlowBytesPerSecond * (working_ + waiting_);
}

}  // namespace baton

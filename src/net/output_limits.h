#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "base/clock.h"
#include "base/result.h"

namespace baton {

// How much may wait in memory to be sent to one client. 0 means no limit.
struct OutputLimit {
  uint64_t hard = 0;
  uint64_t soft = 0;
  Seconds soft_time{0};

  // `over_soft_since` is the caller's record for this client.
  bool Exceeded(uint64_t bytes, Instant now, std::optional<Instant>& over_soft_since) const;
};

// The value of `client-output-buffer-limit`.
class OutputLimits {
 public:
  const OutputLimit& normal() const { return limits_[0]; }
  const OutputLimit& replica() const { return limits_[1]; }
  const OutputLimit& pubsub() const { return limits_[2]; }

  // Takes groups of "class hard soft seconds". Classes that are not named keep their limits.
  Status Parse(std::string_view text);
  std::string Describe(size_t index) const;
  static constexpr size_t kClassCount = 3;

 private:
  std::array<OutputLimit, kClassCount> limits_{
      {{}, {256 << 20, 64 << 20, Seconds(60)}, {32 << 20, 8 << 20, Seconds(60)}}};
};

}  // namespace baton

#pragma once

#include <string_view>

namespace baton::bench {

// How Baton's median and Redis's become a ratio, and which side of the target is good.
enum class Ratio {
  kSpeedUp,  // Redis / Baton, for times. At least the target.
  kRate,     // Baton / Redis, for throughput. At least the target.
  kCost,     // Baton / Redis, for what is used up. At most the target.
};

struct Metric {
  std::string_view id;  // "group/name", for --only.
  std::string_view title;
  std::string_view unit;
  Ratio ratio;
  double target = 0;  // 0 for none.
};

}  // namespace baton::bench

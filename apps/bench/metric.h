#pragma once

#include <string_view>

namespace baton::bench {

// How Baton's median and a peer's become a ratio, and which side of the target is good.
enum class Ratio {
  kSpeedUp,  // Peer / Baton, for times. At least the target.
  kRate,     // Baton / peer, for throughput. At least the target.
  kCost,     // Baton / peer, for what is used up. At most the target.
  kOwnRate,  // The figure is a ratio already, of a server to itself. At least the target.
  kOwnCost,  // Likewise. At most the target.
};

struct Metric {
  std::string_view id;  // "group/name", for --only.
  std::string_view title;
  std::string_view unit;
  Ratio ratio;
  double target = 0;  // 0 for none.

  bool is_own() const { return ratio == Ratio::kOwnRate || ratio == Ratio::kOwnCost; }
  bool is_rate() const { return ratio == Ratio::kRate || ratio == Ratio::kOwnRate; }
  bool target_is_ceiling() const { return ratio == Ratio::kCost || ratio == Ratio::kOwnCost; }
};

}  // namespace baton::bench

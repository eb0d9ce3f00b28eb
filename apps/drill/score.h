#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "drill/ledger.h"

namespace baton::drill {

// A node as it was found after the run.
struct NodeState {
  std::string name;
  bool is_primary = false;           // The one that clients are sent to.
  std::optional<Holdings> holdings;  // Nothing if it could not be read.
};

// The writes answered in one slice of time.
struct Bin {
  uint32_t kept = 0;
  uint32_t lost = 0;
  uint32_t failed = 0;  // Refused, or of unknown outcome.
};
inline constexpr Millis kBinWidth{100};

struct Score {
  struct Node {
    std::string name;
    bool is_primary = false;
    bool readable = false;
    uint64_t missing = 0;     // Acknowledged writes that it does not hold.
    uint64_t holds_lost = 0;  // Lost writes that it still holds.
  };

  uint64_t acknowledged = 0;
  // Acknowledged, and not on the primary. Without a primary: not on any node.
  uint64_t lost = 0;
  uint64_t unknown = 0;
  uint64_t unknown_applied = 0;
  uint64_t refused = 0;
  uint64_t refused_applied = 0;  // A broken promise, if not 0.
  uint64_t reads = 0;
  uint64_t lost_reads =
      0;                 // Of values that are gone, whether or not their writes were acknowledged.
  Micros longest_gap{};  // Without any acknowledgement, the start and the end included.
  bool nodes_agree = true;  // Those that could be read hold the same writes.
  std::vector<Node> nodes;
  std::vector<Bin> bins;
};

// Compares what clients were told with what the nodes hold.
Score KeepScore(const Ledger& ledger, const std::vector<NodeState>& nodes);

}  // namespace baton::drill

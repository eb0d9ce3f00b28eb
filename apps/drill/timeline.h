#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/clock.h"
#include "harness/info.h"

namespace baton::drill {

enum class Role {
  kSilent,  // Down, frozen or out of reach.
  kLoading,
  kPrimary,
  kReplica,
  kUnlinked,  // A replica whose link is down.
};

std::string_view RoleName(Role role);

// What INFO said of a node at one moment.
struct Sample {
  static Sample From(const harness::InfoFields& info);

  Role role = Role::kSilent;
  std::string run_id;
  std::string history;          // The replication id,
  std::string earlier_history;  // and the one before a promotion.
  int64_t offset = 0;
  int64_t full_syncs = 0;  // Served since the process started.
  int64_t partial_syncs = 0;
};

struct Event {
  enum class Kind { kFault, kRepair };

  Micros time{};
  Kind kind = Kind::kFault;
  std::string text;
};

// The nodes over the course of a run. Times count from its start.
struct Timeline {
  struct Tick {
    Micros time{};
    std::vector<Sample> samples;  // By node. Nodes that were found later are missing at the end.
  };

  std::vector<std::string> nodes;
  std::vector<Tick> ticks;
  std::vector<Event> events;
};

struct SyncCounts {
  int64_t full = 0;
  int64_t partial = 0;
};

// The syncs served after the first tick, by all nodes and across their restarts.
SyncCounts CountSyncs(const Timeline& timeline);

// For each tick, the bytes by which a node was last known to be behind the newest primary. Nothing
// while it is a primary itself, or has an unrelated history.
std::vector<std::optional<int64_t>> LagOf(const Timeline& timeline, size_t node);

// The first time that a node changed its role or restarted: the fault, for one who only watches.
std::optional<Event> FirstChange(const Timeline& timeline);

}  // namespace baton::drill

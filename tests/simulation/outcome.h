#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace baton::sim {

// What runs have met. A series that lacks one of these has lost its teeth.
enum Tally {
  kStarts,
  kKills,
  kPowerCuts,
  kCleanExits,
  kDiskErrors,
  kFullSyncs,
  kResumes,
  kResumesFromDisk,
  kChainedSyncs,
  kPromotions,
  kFailovers,
  kElections,
  kRewrites,
  kComparisons,
  kPromisesKept,
  kSafeWrites,
  kSafeReads,
  kUnknownOutcomes,
  kTappedStreams,
};

inline constexpr auto kTallyNames = std::to_array<std::string_view>(
    {"starts", "kills", "power cuts", "clean exits", "disk errors", "full syncs", "resumes",
     "resumes from disk", "chained syncs", "promotions", "failovers", "elections", "rewrites",
     "comparisons", "promises kept", "safe writes", "safe reads", "unknown outcomes",
     "tapped streams"});

// What one run tells the program that started it.
struct Outcome {
  uint64_t digest = 0;  // Of every event, packet and file operation, with its time.
  std::array<uint64_t, kTallyNames.size()> tallies{};
  bool fault_came = false;  // The one that was set for a file operation.
};

}  // namespace baton::sim

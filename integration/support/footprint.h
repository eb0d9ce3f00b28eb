#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "harness/server.h"

namespace baton::integration {

// What a running server takes from its machine.
struct Footprint {
  int64_t allocated_bytes = 0;
  int64_t resident_bytes = 0;
  int64_t descriptors = 0;
  int64_t threads = 0;
  // Those in its folder, and those that it has unlinked but holds open.
  int64_t files = 0;
  int64_t file_bytes = 0;
};

Result<Footprint> MeasureFootprint(const harness::Server& server);

// One figure of a series of footprints, in its second quarter and in its last. The first quarter is
// left to caches and backlogs, which fill up.
struct Trend {
  struct Range {
    int64_t least = 0;
    int64_t most = 0;
  };

  // With fewer footprints, a figure that swings could pass for one that grows.
  static constexpr size_t kFewestToJudge = 8;

  // `series` must not be empty.
  static Trend Of(std::span<const Footprint> series, int64_t Footprint::*figure);

  // By how much all late values are above all early ones. A leak lifts even the least of them.
  int64_t growth() const { return late.least > early.most ? late.least - early.most : 0; }

  Range early;
  Range late;
};

}  // namespace baton::integration

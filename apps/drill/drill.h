#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "drill/report.h"
#include "drill/topology.h"

namespace baton::drill {

struct DrillOptions {
  std::vector<std::string> scenarios;  // Their names, or "all".
  TopologyOptions topology;
  Micros length{};  // Of the traffic; longer if the recovery needs it.
  uint64_t seed = 1;
  size_t value_size = 100;
  int runs = 1;  // Of each scenario, with rising seeds.
  int jobs = 1;  // Runs at a time.
};

// One report for each run, by scenario and then by seed. Says on standard error how each ended.
// Fails if a run could not be carried out, or on an interrupt. No process or file is left behind.
Result<Reports> RunDrills(const DrillOptions& options);

}  // namespace baton::drill

#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/random.h"
#include "drill/timeline.h"
#include "drill/topology.h"

namespace baton::drill {

// What a scenario acts on.
struct Stage {
  void Mark(Event::Kind kind, std::string text) {
    events.push_back({harness::Now() - start, kind, std::move(text)});
  }

  Topology& topology;
  Random random;
  Instant start;
  Instant earliest_repair;  // A fault that lasts does so at least until then.
  std::vector<Event> events;
  std::vector<std::string> notes;  // What did not go as it should.
};

struct Scenario {
  std::string_view name;
  std::string_view help;
  bool needs_sentinels;
  // Causes the fault, and undoes it as an operator would. It does not wait for the recovery.
  Status (*play)(Stage& stage);
};

std::span<const Scenario> Scenarios();

}  // namespace baton::drill

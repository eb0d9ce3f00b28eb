#pragma once

#include <string>
#include <vector>

#include "bench/results.h"

namespace baton::bench {

// A finished run.
struct Report {
  // One sentence on the rounds, the scale and the machine.
  std::string Caption() const;

  int rounds = 0;
  double scale = 0;
  std::string machine;
  std::vector<std::string> servers;  // By contender.
  std::vector<Row> rows;
};

// Medians, ratios and targets in Markdown, and then notes on rounds and variants.
std::string AsTable(const Report& report);
std::string AsJson(const Report& report);
// An SVG of the rows that have a target against the peers, for a light or a dark page.
std::string AsChart(const Report& report);

}  // namespace baton::bench

#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "drill/score.h"
#include "drill/timeline.h"

namespace baton::drill {

// All that is known of one run.
struct Report {
  // A run in which nothing was acknowledged has shown nothing, so it does not pass.
  bool passed() const {
    return score.acknowledged > 0 && score.lost == 0 && identical && recovered;
  }

  std::string scenario;
  uint64_t seed = 0;
  std::string server;    // Its product and version.
  std::string settings;  // Settings::origin.
  Micros length{};
  Score score;
  Timeline timeline;
  SyncCounts syncs;
  bool recovered = false;  // It ended with one primary, and the other nodes following it.
  bool identical = false;
  std::vector<std::string> notes;
};

using Reports = std::vector<Report>;

bool AllPassed(const Reports& reports);

// The three forms of output. Each ends in a newline.
std::string AsText(const Reports& reports);
std::string AsJson(const Reports& reports);
std::string AsHtml(const Reports& reports);

}  // namespace baton::drill

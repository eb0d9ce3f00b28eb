#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "drill/drill.h"
#include "drill/watch.h"

namespace baton::drill {

enum ExitCode { kPassed = 0, kFailed = 1, kCannotRun = 2, kInterrupted = 130 };

// The command line, as it was typed.
struct Arguments {
  DrillOptions drill;
  std::optional<double> seconds;
  std::string config;
  std::vector<std::pair<std::string, std::string>> settings;

  WatchOptions watch;
  std::string primary;
  std::vector<std::string> sentinels;

  bool json = false;
  std::string report;

  bool is_watch() const { return drill.scenarios == std::vector<std::string>{"watch"}; }
};

// Runs the drills or the watch, and prints the outcome.
ExitCode Execute(const Arguments& arguments);

}  // namespace baton::drill

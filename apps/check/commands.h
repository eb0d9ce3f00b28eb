#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/result.h"

// What baton-check does. docs/check.md is the manual.
namespace baton::check {

enum ExitCode { kSound = 0, kDamaged = 1, kMisused = 2 };

struct Arguments {
  std::string path;
  bool json = false;

  bool yes = false;  // fix

  // convert and recover
  std::string output;
  std::optional<int> rdb_version;
  bool resp = false;
  bool drop_field_deadlines = false;

  std::optional<std::string> until;  // recover and log

  // log
  std::optional<std::string> since;
  std::vector<std::string> commands;
  std::optional<int> database;
  bool all = false;
};

// Each prints its report, or returns an error and has printed nothing.
Result<ExitCode> Verify(const Arguments& arguments);
Result<ExitCode> Fix(const Arguments& arguments);
Result<ExitCode> Convert(const Arguments& arguments);
Result<ExitCode> Recover(const Arguments& arguments);
Result<ExitCode> ListLog(const Arguments& arguments);

}  // namespace baton::check

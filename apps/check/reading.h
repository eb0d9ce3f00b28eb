#pragma once

#include <memory>
#include <optional>
#include <string>

#include "aof/replayer.h"
#include "check/input.h"
#include "check/log_walker.h"
#include "check/progress_bar.h"

// The two ways through an input: with its data, and without.
namespace baton::check {

inline constexpr int kUsualDatabases = 16;

using CommandTest = FunctionRef<bool(const LoggedCommand&)>;

struct Reading {
  AofReport report;  // Stopping is no damage.
  Coverage coverage;
  // The `databases` that a server needs to load it.
  int64_t databases_needed = 0;
  std::unique_ptr<Replayer> replayer;  // Holds the data. Null after Walk.
};

// Builds the data as the server's start-up does, with as many databases as it takes. No key
// expires. Field deadlines are dropped, and counted in the report's snapshot. Leaves out the first
// command for which `stop` holds, the transaction that it is in, and all that follows. It may start
// over, so `stop` may see commands twice.
Reading Replay(const Input& input, CommandTest stop);
Reading Replay(const Input& input);

// Shows `stop` the commands without running them, and keeps no data.
Reading Walk(const Input& input, ProgressBar& bar, CommandTest stop);

}  // namespace baton::check

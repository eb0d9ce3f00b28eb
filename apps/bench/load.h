#pragma once

#include <cstdint>
#include <string>

#include "base/function_ref.h"
#include "harness/socket.h"

namespace baton::bench {

// Bytes to send, and the exact bytes that must come back.
struct Exchange {
  std::string request;
  std::string reply;
  uint64_t operations = 1;  // What it counts for, once answered.
};

struct LoadPlan {
  int clients = 1;
  // It ends at whichever comes first.
  uint64_t operations = UINT64_MAX;
  Micros duration = std::chrono::hours(1);
};

struct LoadResult {
  uint64_t operations = 0;
  Micros elapsed{};

  double PerSecond() const { return static_cast<double>(operations) / harness::ToSeconds(elapsed); }
};

// Each client sends a request, waits for its reply, and sends the next. `script` fills in an empty
// exchange, given how many that client has finished. One thread serves all clients and parses
// nothing, to leave the cores to the servers. Fails on the first wrong reply.
Result<LoadResult> RunLoad(const harness::Address& server, const LoadPlan& plan,
                           FunctionRef<void(uint64_t turn, Exchange&)> script);

}  // namespace baton::bench

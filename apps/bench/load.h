#pragma once

#include <cstdint>
#include <string>

#include "base/function_ref.h"
#include "harness/server.h"

namespace baton::bench {

// Bytes to send, and the exact bytes that must come back.
struct Exchange {
  std::string request;
  std::string reply;
  uint64_t operations = 1;  // What it counts for, once answered.
};

// Fills in an empty exchange, given how many that client has finished.
using Script = FunctionRef<void(uint64_t turn, Exchange&)>;

// The shape of every pipelined load.
inline constexpr int kPipelineClients = 4;
inline constexpr uint64_t kPipelineDepth = 32;

struct LoadPlan {
  int clients = 1;
  // It ends at whichever comes first.
  uint64_t operations = UINT64_MAX;
  Micros duration = std::chrono::hours(1);
};

struct LoadResult {
  uint64_t operations = 0;
  Micros elapsed{};
  Micros server_cpu{};
  Micros longest_round_trip{};

  double PerSecond() const { return static_cast<double>(operations) / harness::ToSeconds(elapsed); }
};

// Each client sends a request, waits for its reply, and sends the next. One thread serves all
// clients and parses nothing, to leave the cores to the servers. Fails on the first wrong reply.
Result<LoadResult> RunLoad(const harness::Server& server, const LoadPlan& plan, Script script);

inline double NanosEach(Micros total, uint64_t operations) {
  return 1e9 * harness::ToSeconds(total) / static_cast<double>(operations);
}

}  // namespace baton::bench

#include "bench/writers.h"

#include <fmt/core.h>

#include "bench/load.h"
#include "bench/values.h"

namespace baton::bench {
namespace {

constexpr int kClients = 50;
constexpr uint64_t kDistinctValues = 1024;

}  // namespace

Result<double> MeasureWriters(const Server& server, const Server& holder, Micros duration,
                              Confirmation confirmation) {
  std::vector<std::string> values(kDistinctValues);
  for (uint64_t i = 0; i < kDistinctValues; ++i) values[i] = JsonValue(i);
  BATON_ASSIGN(const Reply keys_before, server.Connect().Try("DBSIZE"));

  uint64_t next_key = keys_before.integer;
  const auto script = [&](uint64_t turn, Exchange& exchange) {
    const bool separate = confirmation == Confirmation::kWait;
    if (!separate || turn % 2 == 0) {
      const uint64_t key = next_key++;
      harness::Encode({"SET", fmt::format("write:{}", key), values[key % kDistinctValues]},
                      exchange.request);
      exchange.reply = "+OK\r\n";
      exchange.operations = separate ? 0 : 1;
    }
    if (confirmation == Confirmation::kPipelinedWait || (separate && turn % 2 == 1)) {
      exchange.request += "*3\r\n$4\r\nWAIT\r\n$1\r\n1\r\n$1\r\n0\r\n";
      exchange.reply += ":1\r\n";
    }
  };
  BATON_ASSIGN(const LoadResult load,
               RunLoad(server, {.clients = kClients, .duration = duration}, script));

  BATON_ASSIGN(const Reply keys_after, holder.Connect().Try("DBSIZE"));
  const int64_t gained = keys_after.integer - keys_before.integer;
  if (gained < static_cast<int64_t>(load.operations)) {
    return Invalid(
        fmt::format("{} writes were acknowledged, but {} held", load.operations, gained));
  }
  return load.PerSecond();
}

}  // namespace baton::bench

// A keyspace that grows, expires and shrinks.

#include <algorithm>
#include <numeric>
#include <thread>

#include "base/random.h"
#include "bench/load.h"
#include "bench/trial.h"

namespace baton::bench {
namespace {

constexpr Metric kGrowth{"grow/pause", "growing to 20 million keys: longest pause", "ms",
                         Ratio::kCost, 1};
constexpr Metric kExpiryPause{"expire/pause", "a million keys expire at once: longest pause", "ms",
                              Ratio::kCost, 1};
constexpr Metric kExpiryTime{"expire/time", "a million keys expire at once: until all are gone",
                             "s", Ratio::kSpeedUp};
constexpr Metric kShrunk{"shrink/resident", "90% of strings deleted: resident memory", "MiB",
                         Ratio::kCost};
constexpr Metric kShare{"shrink/share", "90% of strings deleted: memory to that before", "x",
                        Ratio::kOwnCost, 0.25};

constexpr uint64_t kGrownKeys = 20'000'000;
constexpr uint64_t kExpiringKeys = 1'000'000;
constexpr uint64_t kBatchSize = 100;
constexpr Micros kPauseBetweenProbes{100};

// Redis expires keys for a quarter of each tick, and its manual advises no more ticks than these.
constexpr char kShortTicks[] = "hz 100";
constexpr char kDefragment[] = "activedefrag yes";

// Runs the commands that `add` encodes for the numbers below `count`, each of which must give
// `reply`. Two connections keep the server busy, and a round trip short.
Result<LoadResult> RunForEach(const Server& server, uint64_t count, std::string_view reply,
                              FunctionRef<void(uint64_t, std::string&)> add) {
  uint64_t next = 0;
  const auto script = [&](uint64_t, Exchange& exchange) {
    exchange.operations = std::min(kBatchSize, count - next);
    for (uint64_t i = 0; i < exchange.operations; ++i) {
      add(next++, exchange.request);
      exchange.reply += reply;
    }
    if (exchange.operations == 0) exchange = {"PING\r\n", "+PONG\r\n", 0};
  };
  return RunLoad(server, {.clients = 2, .operations = count}, script);
}

// Sets keys with short values and the options given.
Result<LoadResult> SetKeys(const Server& server, uint64_t count, const Command& options = {}) {
  Command set{"SET", "", "value"};
  set.insert(set.end(), options.begin(), options.end());
  return RunForEach(server, count, "+OK\r\n", [&](uint64_t number, std::string& request) {
    set[1].assign("key:").append(std::to_string(number));
    harness::Encode(set, request);
  });
}

Status ExpectKeys(const Server& server, uint64_t count) {
  return Expect(server, {"DBSIZE"}, Reply::Integer(static_cast<int64_t>(count)));
}

Status MeasureGrowth(const Turn& turn) {
  BATON_ASSIGN(const auto server, turn.contender.Start({"--save", ""}));
  const uint64_t count = Scaled(kGrownKeys, turn.options.scale);
  BATON_ASSIGN(const LoadResult load, SetKeys(*server, count));
  BATON_TRY(ExpectKeys(*server, count));
  turn.Record(kGrowth, ToMillis(load.longest_round_trip));
  return {};
}

// Sets the keys with one deadline, and returns it while it is still ahead.
Result<Instant> SetExpiringKeys(const Server& server, uint64_t count, Millis lead) {
  for (;; lead *= 2) {
    const Instant due = harness::Now() + lead;
    BATON_TRY(SetKeys(server, count, {"PXAT", std::to_string(SystemClock().Now() + lead.count())}));
    // The server's clock counts whole milliseconds.
    if (harness::Now() + Millis(2) < due) return due;
  }
}

Status MeasureExpiry(const Turn& turn) {
  const std::string variant = turn.contender.is_baton ? "" : kShortTicks;
  BATON_ASSIGN(const auto server, turn.contender.Prepare({"--save", ""}));
  UseVariant(*server, variant);
  BATON_TRY(server->Start());
  const uint64_t count = Scaled(kExpiringKeys, turn.options.scale);
  const auto lead = std::chrono::ceil<Millis>(turn.LoadDuration() * 3 / 2);
  BATON_ASSIGN(const Instant due, SetExpiringKeys(*server, count, lead));
  Client client = server->Connect();
  BATON_TRY(harness::SleepUntil(due - Millis(2)));

  Micros longest{};
  for (int64_t left = 1; left > 0;) {
    std::this_thread::sleep_for(kPauseBetweenProbes);
    const Instant sent = harness::Now();
    BATON_ASSIGN(const Reply keys, client.Try("DBSIZE"));
    longest = std::max(longest, harness::Now() - sent);
    left = keys.integer;
    if (sent > due + kStepTimeout) return Invalid("the keys did not expire");
    BATON_TRY(harness::CheckInterrupt());
  }
  const Micros elapsed = harness::Now() - due;
  if (client.ReadInfo("stats").Number("expired_keys") < static_cast<int64_t>(count)) {
    return Invalid("the keys went without expiring");
  }
  turn.Record(kExpiryPause, ToMillis(longest), variant);
  turn.Record(kExpiryTime, harness::ToSeconds(elapsed), variant);
  return {};
}

// Returns the variant, which is empty where a peer was built without it.
std::string TurnOnDefragmenting(const Server& server) {
  const Reply reply =
      server.Connect().Run("CONFIG", "SET", "activedefrag", "yes", "active-defrag-ignore-bytes",
                           "1mb", "active-defrag-cycle-min", 50, "active-defrag-cycle-max", 75);
  return reply.ok() ? kDefragment : "";
}

// The resident set once it has not fallen by 2% for `quiet`, or after six times as long.
Result<uint64_t> SettledBytes(const Server& server, Micros quiet) {
  const Instant start = harness::Now();
  Instant last_fall = start;
  BATON_ASSIGN(uint64_t level, server.process().ResidentBytes());
  while (harness::Now() < std::min(last_fall + quiet, start + 6 * quiet)) {
    BATON_TRY(harness::SleepUntil(harness::Now() + quiet / 20));
    BATON_ASSIGN(const uint64_t bytes, server.process().ResidentBytes());
    if (bytes > level - level / 50) continue;
    level = bytes;
    last_fall = harness::Now();
  }
  return server.process().ResidentBytes();
}

Status MeasureShrinking(DataSet& data, const Turn& turn) {
  BATON_ASSIGN(const auto server, data.LoadInto(turn.contender));
  BATON_ASSIGN(const uint64_t before, server->process().ResidentBytes());
  std::vector<uint64_t> order(data.string_count());
  std::iota(order.begin(), order.end(), 0);
  Random random(1);
  for (size_t i = order.size(); i > 1; --i) std::swap(order[i - 1], order[random.Below(i)]);

  const uint64_t doomed = order.size() * 9 / 10;
  BATON_TRY(RunForEach(*server, doomed, ":1\r\n", [&](uint64_t number, std::string& request) {
    harness::Encode({"DEL", data.Key(order[number])}, request);
  }));
  const std::string variant = turn.contender.is_baton ? "" : TurnOnDefragmenting(*server);
  BATON_ASSIGN(const uint64_t after, SettledBytes(*server, turn.LoadDuration() * 5 / 2));

  BATON_TRY(ExpectKeys(*server, order.size() - doomed));
  BATON_TRY(RunForEach(*server, order.size() - doomed, ":1\r\n",
                       [&](uint64_t number, std::string& request) {
                         harness::Encode({"EXISTS", data.Key(order[doomed + number])}, request);
                       }));
  BATON_TRY(
      Expect(*server, {"GET", data.Key(order.back())}, Reply::Bulk(data.Value(order.back()))));
  turn.Record(kShrunk, ToMebibytes(after), variant);
  turn.Record(kShare, static_cast<double>(after) / static_cast<double>(before), variant);
  return {};
}

}  // namespace

std::vector<Trial> KeyspaceTrials(DataSet& strings) {
  const auto shrink = [&](const Turn& turn) { return MeasureShrinking(strings, turn); };
  return {{.metrics = {kGrowth}, .run = MeasureGrowth, .is_long = true},
          {.metrics = {kExpiryPause, kExpiryTime}, .run = MeasureExpiry, .is_long = true},
          {.metrics = {kShrunk, kShare}, .run = shrink, .is_long = true}};
}

}  // namespace baton::bench

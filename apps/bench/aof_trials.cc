// AOF replay, writes under `appendfsync always`, and a replica's return after kill -9.

#include <algorithm>
#include <atomic>
#include <future>
#include <thread>

#include "base/random.h"
#include "bench/trial.h"
#include "bench/values.h"
#include "bench/writers.h"

namespace baton::bench {
namespace {

constexpr Metric kReplay{"aof/replay", "AOF replay of the strings' SETs", "s", Ratio::kSpeedUp, 4};
constexpr Metric kWrites{"always/writes", "appendfsync always: writes, 50 clients", "/s",
                         Ratio::kRate, 1};
constexpr Metric kReadTail{"always/p99", "appendfsync always: GET p99 beside them", "ms",
                           Ratio::kCost, 0.5};
constexpr Metric kCatchUp{"aof/catch-up", "replica with strings: kill -9 to caught up", "s",
                          Ratio::kSpeedUp};

constexpr Millis kPauseBetweenReads{1};
constexpr uint64_t kWritesAroundTheCrash = 1000;

Status MeasureReplay(DataSet& data, const Turn& turn) {
  // Without these a rewrite would turn the commands into a snapshot, and stopping would save one.
  BATON_ASSIGN(const auto server, turn.contender.Start({"--appendonly", "yes", "--save", "",
                                                        "--auto-aof-rewrite-percentage", "0"}));
  BATON_TRY(data.Fill(*server));
  for (int i = 0; i < turn.repeats; ++i) {
    BATON_TRY(server->Stop(kStepTimeout));
    BATON_ASSIGN(const double seconds, Time([&] { return server->Start(kStepTimeout); }));
    BATON_TRY(data.Check(*server));
    turn.Record(kReplay, seconds);
  }
  return {};
}

// In milliseconds. The reader pauses, so that it takes the same share of each server.
Result<double> ReadP99(Client& reader, const Reply& expected, const std::atomic<bool>& done) {
  std::vector<Micros> latencies;
  do {
    std::this_thread::sleep_for(kPauseBetweenReads);
    const Instant start = harness::Now();
    const Reply reply = reader.Run("GET", "read");
    latencies.push_back(harness::Now() - start);
    if (reply != expected) return Invalid("GET gave " + reply.ToString());
  } while (!done);
  std::ranges::sort(latencies);
  return ToMillis(latencies[latencies.size() * 99 / 100]);
}

Status MeasureAlways(const Turn& turn) {
  BATON_ASSIGN(const auto server,
               turn.contender.Start({"--appendonly", "yes", "--appendfsync", "always"}));
  Client reader = server->Connect();
  const Reply value = Reply::Bulk(JsonValue(0));
  BATON_TRY(reader.Try("SET", "read", value.text));

  std::atomic<bool> done = false;
  auto reading = std::async(std::launch::async, [&] { return ReadP99(reader, value, done); });
  const Result<double> rate = MeasureWriters(*server, *server, turn.LoadDuration());
  done = true;
  BATON_ASSIGN(const double p99, reading.get());
  BATON_TRY(rate);
  turn.Record(kWrites, *rate);
  turn.Record(kReadTail, p99);
  return {};
}

Status Overwrite(const Server& server, const DataSet& data, Random& random) {
  std::vector<Command> writes;
  for (uint64_t i = 0; i < kWritesAroundTheCrash; ++i) {
    const uint64_t index = data.WritableIndex(random.Next());
    writes.push_back({"SET", data.Key(index), data.Value(index, 1)});
  }
  for (const Reply& reply : server.Connect().Pipeline(writes)) {
    if (!reply.ok()) return Invalid("SET gave " + reply.ToString());
  }
  return {};
}

Status WaitUntilAofIsWhole(const Server& server) {
  Client client = server.Connect();
  const auto whole = [&] {
    const harness::InfoFields info = client.ReadInfo("persistence");
    return info.Number("aof_rewrite_in_progress") <= 0 && info.Number("aof_rewrite_scheduled") <= 0;
  };
  return harness::WaitUntil("the AOF rewrite", whole, kStepTimeout);
}

Status MeasureCatchUp(DataSet& data, const Turn& turn) {
  BATON_ASSIGN(const auto primary, turn.contender.Prepare());
  BATON_TRY(data.Install(*primary));
  BATON_TRY(primary->Start(kStepTimeout));
  BATON_ASSIGN(const auto replica,
               turn.contender.StartReplicaOf(*primary, {"--appendonly", "yes"}));

  Random random(1);
  const auto crash_and_return = [&]() -> Status {
    replica->Kill();
    BATON_TRY(Overwrite(*primary, data, random));
    BATON_TRY(replica->Start(kStepTimeout));
    return WaitUntilCaughtUp(*replica, *primary);
  };
  for (const std::string& variant : turn.FastLoadingVariants(kCatchUp)) {
    UseVariant(*replica, variant);
    BATON_TRY(WaitUntilAofIsWhole(*replica));
    BATON_TRY(Overwrite(*primary, data, random));
    BATON_TRY(WaitUntilCaughtUp(*replica, *primary));
    BATON_ASSIGN(const double seconds, Time(crash_and_return));
    BATON_TRY(data.Check(*replica));
    turn.Record(kCatchUp, seconds, variant);
  }
  return {};
}

}  // namespace

std::vector<Trial> AofTrials(DataSet& strings) {
  const auto replay = [&](const Turn& turn) { return MeasureReplay(strings, turn); };
  const auto catch_up = [&](const Turn& turn) { return MeasureCatchUp(strings, turn); };
  return {{.metrics = {kReplay}, .run = replay, .is_long = true},
          {{kWrites, kReadTail}, MeasureAlways},
          {.metrics = {kCatchUp}, .run = catch_up, .is_long = true}};
}

}  // namespace baton::bench

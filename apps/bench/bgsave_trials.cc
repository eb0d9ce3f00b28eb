// What a background save costs the clients.

#include <algorithm>

#include "bench/steady_writer.h"
#include "bench/trial.h"

namespace baton::bench {
namespace {

struct BgsaveMetrics {
  Metric idle, third, wait;
};

constexpr BgsaveMetrics kStrings{
    {"strings/fork", "strings: pause at BGSAVE", "ms", Ratio::kSpeedUp, 5},
    {"strings/third-fork", "strings: pause at the third BGSAVE under writes", "ms", Ratio::kSpeedUp,
     5},
    {"strings/child-wait", "strings: longest write while its child lives", "ms", Ratio::kCost}};

constexpr BgsaveMetrics kMixed{
    {"mixed/fork", "mixed: pause at BGSAVE", "ms", Ratio::kSpeedUp, 3},
    {"mixed/third-fork", "mixed: pause at the third BGSAVE under writes", "ms", Ratio::kSpeedUp, 3},
    {"mixed/child-wait", "mixed: longest write while its child lives", "ms", Ratio::kCost}};

constexpr int kSavesUnderWrites = 3;

struct Save {
  Micros pause;
  Instant forked;
  Instant ended;
};

// Lets a moment pass, and then runs a BGSAVE to its end.
Result<Save> SaveInBackground(const Server& server, const Turn& turn) {
  // So that a file that loads afterwards can only be the one just saved.
  BATON_TRY(DataSet::Uninstall(server));
  Client client = server.Connect();
  BATON_TRY(harness::SleepUntil(harness::Now() + turn.LoadDuration() / 2));
  const Instant start = harness::Now();
  BATON_TRY(client.Try("BGSAVE"));
  const Instant forked = harness::Now();

  const auto ended = [&] {
    return client.ReadInfo("persistence").Number("rdb_bgsave_in_progress") != 1;
  };
  BATON_TRY(harness::WaitUntil("BGSAVE", ended, kStepTimeout));
  BATON_TRY(ExpectInfo(server, "rdb_last_bgsave_status", "ok"));
  BATON_TRY(DataSet::SnapshotBytes(server));
  // A server gains nothing by answering before it forks.
  const Micros fork(client.ReadInfo("stats").Number("latest_fork_usec"));
  return Save{std::max(forked - start, fork), forked, harness::Now()};
}

Status MeasureUnderWrites(const BgsaveMetrics& metrics, const Server& server, const DataSet& data,
                          const Turn& turn) {
  SteadyWriter writer(server, data);
  Save save{};
  for (int i = 0; i < kSavesUnderWrites; ++i) {
    BATON_ASSIGN(save, SaveInBackground(server, turn));
  }
  BATON_ASSIGN(const auto batches, writer.Stop());
  BATON_TRY(writer.CheckHeldBy(server));

  Micros longest{};
  for (const SteadyWriter::Batch& batch : batches) {
    if (batch.answered < save.forked || batch.sent > save.ended) continue;
    longest = std::max(longest, batch.answered - std::max(batch.sent, save.forked));
  }
  turn.Record(metrics.third, ToMillis(save.pause));
  turn.Record(metrics.wait, ToMillis(longest));
  return {};
}

Status MeasureBgsave(const BgsaveMetrics& metrics, DataSet& data, const Turn& turn) {
  BATON_ASSIGN(const auto server, data.LoadInto(turn.contender));
  for (int i = 0; i < turn.repeats && turn.Wants(metrics.idle); ++i) {
    BATON_ASSIGN(const Save save, SaveInBackground(*server, turn));
    turn.Record(metrics.idle, ToMillis(save.pause));
  }
  if (turn.Wants(metrics.third) || turn.Wants(metrics.wait)) {
    BATON_TRY(MeasureUnderWrites(metrics, *server, data, turn));
  }
  if (!turn.is_first_round) return {};
  BATON_TRY(server->Start(kStepTimeout));
  return data.Check(*server);
}

Trial MakeTrial(const BgsaveMetrics& metrics, DataSet& data) {
  return {.metrics = {metrics.idle, metrics.third, metrics.wait},
          .run = [&](const Turn& turn) { return MeasureBgsave(metrics, data, turn); },
          .is_long = true};
}

}  // namespace

std::vector<Trial> BgsaveTrials(DataSets& data) {
  return {MakeTrial(kStrings, data.strings), MakeTrial(kMixed, data.mixed)};
}

}  // namespace baton::bench

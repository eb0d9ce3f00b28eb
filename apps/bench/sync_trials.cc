// Full syncs in hard conditions: under writes, and over a slow link.

#include <algorithm>

#include "bench/memory.h"
#include "bench/steady_writer.h"
#include "bench/trial.h"
#include "harness/proxy.h"

namespace baton::bench {
namespace {

constexpr Metric kTail{"busy-sync/p99.9", "full sync under writes: client p99.9", "ms",
                       Ratio::kCost, 1};
constexpr Metric kPeak{"busy-sync/peak", "full sync under writes: peak memory with the child",
                       "MiB", Ratio::kCost, 1};
constexpr Metric kSlowStrings{"slow-link/slice", "100 Mbit/s: full sync of a slice of strings", "s",
                              Ratio::kSpeedUp, 1};
constexpr Metric kSlowCompressible{
    "slow-link/compressible", "100 Mbit/s: full sync of compressible", "s", Ratio::kSpeedUp, 1};

constexpr uint64_t kSlowBytesPerSecond = 100'000'000 / 8;

// Syncs a new replica under steady writes, and calls `watch` again and again until its link is up.
// Returns the latencies of the writes that were due meanwhile, in order of size. Each counts from
// when it was due, so that a stall shows in all the writes that it holds up.
Result<std::vector<Micros>> SyncUnderWrites(const Server& primary, DataSet& data, const Turn& turn,
                                            const std::string& variant,
                                            FunctionRef<Status()> watch) {
  BATON_ASSIGN(const auto replica, turn.StartVariant(variant));
  const int64_t syncs = primary.Connect().ReadInfo("stats").Number("sync_full");
  Client client = replica->Connect();
  SteadyWriter writer(primary, data);
  BATON_TRY(harness::SleepUntil(harness::Now() + turn.LoadDuration() / 4));

  const Instant start = harness::Now();
  BATON_TRY(client.Try("REPLICAOF", primary.address().host, primary.address().port));
  Status watched;
  const auto over = [&] {
    watched = watch();
    return !watched.ok() || client.ReadInfo("replication").Get("master_link_status") != "down";
  };
  BATON_TRY(harness::WaitUntil("the full sync", over, kStepTimeout));
  BATON_TRY(watched);
  BATON_ASSIGN(const auto batches, writer.Stop());

  BATON_TRY(WaitUntilCaughtUp(*replica, primary));
  BATON_TRY(ExpectInfo(primary, "sync_full", std::to_string(syncs + 1)));
  BATON_TRY(data.Check(*replica));
  BATON_TRY(writer.CheckHeldBy(*replica));

  std::vector<Micros> latencies;
  for (const SteadyWriter::Batch& batch : batches) {
    if (batch.answered >= start) latencies.push_back(batch.answered - batch.due);
  }
  if (latencies.empty()) return Invalid("no write was answered during the sync");
  std::ranges::sort(latencies);
  return latencies;
}

Status MeasureTail(const Server& primary, DataSet& data, const Turn& turn) {
  for (const std::string& variant : turn.LoadingVariants(kTail)) {
    BATON_ASSIGN(const auto latencies,
                 SyncUnderWrites(primary, data, turn, variant, [] { return Status(); }));
    turn.Record(kTail, ToMillis(latencies[latencies.size() * 999 / 1000]), variant);
  }
  return {};
}

Status MeasurePeak(const Server& primary, DataSet& data, const Turn& turn) {
  for (const std::string& variant : turn.LoadingVariants(kPeak)) {
    uint64_t peak = 0;
    const auto watch = [&]() -> Status {
      BATON_ASSIGN(const uint64_t bytes, BytesWithChildren(primary));
      peak = std::max(peak, bytes);
      return {};
    };
    BATON_TRY(SyncUnderWrites(primary, data, turn, variant, watch));
    turn.Record(kPeak, ToMebibytes(peak), variant);
  }
  return {};
}

// In separate syncs, since reading the memory would disturb the latencies.
Status MeasureBusySync(DataSet& data, const Turn& turn) {
  BATON_ASSIGN(const auto primary, data.LoadInto(turn.contender));
  for (int i = 0; i < turn.repeats && turn.Wants(kTail); ++i) {
    BATON_TRY(MeasureTail(*primary, data, turn));
  }
  if (turn.Wants(kPeak)) BATON_TRY(MeasurePeak(*primary, data, turn));
  return {};
}

Status MeasureSlowLink(const Metric& metric, DataSet& data, const Turn& turn) {
  BATON_ASSIGN(const auto primary, data.LoadInto(turn.contender));
  for (const std::string& variant : turn.FastLoadingVariants(metric)) {
    BATON_ASSIGN(auto link, harness::Proxy::Start(primary->address()));
    link.Throttle(kSlowBytesPerSecond);
    BATON_ASSIGN(const auto replica, turn.StartVariant(variant));
    BATON_ASSIGN(const double seconds, TimeSync(*replica, *primary, link.address()));
    BATON_TRY(data.Check(*replica));
    if (link.bytes_passed() < data.string_count()) return Invalid("the data avoided the slow link");
    turn.Record(metric, seconds, variant);
  }
  return {};
}

Trial SlowLinkTrial(const Metric& metric, DataSet& data) {
  return {.metrics = {metric},
          .run = [&](const Turn& turn) { return MeasureSlowLink(metric, data, turn); },
          .is_long = true};
}

}  // namespace

std::vector<Trial> SyncTrials(DataSets& data) {
  const auto busy = [&](const Turn& turn) { return MeasureBusySync(data.strings, turn); };
  return {{.metrics = {kTail, kPeak}, .run = busy, .is_long = true},
          SlowLinkTrial(kSlowStrings, data.slice),
          SlowLinkTrial(kSlowCompressible, data.compressible)};
}

}  // namespace baton::bench

// Start-up load, memory, CPU per command, SAVE and full sync, on both data sets.

#include <fmt/core.h>

#include "base/random.h"
#include "bench/load.h"
#include "bench/trial.h"

namespace baton::bench {
namespace {

struct SnapshotMetrics {
  Metric sync, load, save, memory, get, set;
};

constexpr SnapshotMetrics kStrings{
    {"strings/sync", "strings: full sync", "s", Ratio::kSpeedUp, 3},
    {"strings/load", "strings: start-up load", "s", Ratio::kSpeedUp, 4},
    {"strings/save", "strings: SAVE", "s", Ratio::kSpeedUp, 4},
    {"strings/memory", "strings: resident memory", "MiB", Ratio::kCost, 0.8},
    {"strings/get", "strings: CPU per pipelined GET", "ns", Ratio::kCost, 1},
    {"strings/set", "strings: CPU per pipelined SET", "ns", Ratio::kCost, 1}};

constexpr SnapshotMetrics kMixed{
    {"mixed/sync", "mixed: full sync", "s", Ratio::kSpeedUp, 1},
    {"mixed/load", "mixed: start-up load", "s", Ratio::kSpeedUp, 1},
    {"mixed/save", "mixed: SAVE", "s", Ratio::kSpeedUp, 1},
    {"mixed/memory", "mixed: resident memory", "MiB", Ratio::kCost, 1},
    {"mixed/get", "mixed: CPU per pipelined GET", "ns", Ratio::kCost, 1},
    {"mixed/set", "mixed: CPU per pipelined SET", "ns", Ratio::kCost, 1}};

constexpr int kPipelineClients = 4;
constexpr uint64_t kPipelineDepth = 32;
constexpr double kPipelinedCommands = 1'000'000;

class SnapshotTrial {
 public:
  SnapshotTrial(const SnapshotMetrics& metrics, DataSet& data, const Turn& turn)
      : metrics_(metrics), data_(data), turn_(turn) {}

  Status Run() {
    BATON_TRY(MeasureLoad());
    if (turn_.Wants(metrics_.get)) BATON_TRY(MeasureGet());
    if (turn_.Wants(metrics_.set)) BATON_TRY(MeasureSet());
    if (turn_.Wants(metrics_.save)) BATON_TRY(MeasureSave());
    if (!turn_.Wants(metrics_.sync)) return {};
    for (const std::string& variant : turn_.LoadingVariants(metrics_.sync)) {
      BATON_TRY(MeasureSync(variant));
    }
    return {};
  }

 private:
  Status MeasureLoad() {
    BATON_ASSIGN(server_, turn_.contender.Prepare());
    BATON_TRY(data_.Install(*server_));
    BATON_ASSIGN(const double seconds, Time([&] { return server_->Start(kStepTimeout); }));
    BATON_TRY(data_.Check(*server_));
    BATON_ASSIGN(const uint64_t resident, server_->process().ResidentBytes());
    turn_.Record(metrics_.load, seconds);
    turn_.Record(metrics_.memory, static_cast<double>(resident) / (1 << 20));
    return {};
  }

  Status MeasureGet() {
    return MeasureCpu(metrics_.get, [&](uint64_t random_number, Exchange& exchange) {
      const uint64_t index = random_number % data_.string_count();
      const std::string value = data_.Value(index);
      harness::Encode({"GET", data_.Key(index)}, exchange.request);
      exchange.reply += fmt::format("${}\r\n{}\r\n", value.size(), value);
    });
  }

  Status MeasureSet() {
    return MeasureCpu(metrics_.set, [&](uint64_t random_number, Exchange& exchange) {
      const uint64_t index = data_.WritableIndex(random_number);
      harness::Encode({"SET", data_.Key(index), data_.Value(index, 1)}, exchange.request);
      exchange.reply += "+OK\r\n";
    });
  }

  Status MeasureCpu(const Metric& metric, FunctionRef<void(uint64_t, Exchange&)> add_command) {
    Random random(1);
    const auto script = [&](uint64_t, Exchange& exchange) {
      for (uint64_t i = 0; i < kPipelineDepth; ++i) add_command(random.Next(), exchange);
      exchange.operations = kPipelineDepth;
    };
    const LoadPlan plan{
        .clients = kPipelineClients,
        .operations = static_cast<uint64_t>(kPipelinedCommands * turn_.options.scale)};
    BATON_ASSIGN(const Micros before, server_->process().CpuTime());
    BATON_ASSIGN(const LoadResult load, RunLoad(server_->address(), plan, script));
    BATON_ASSIGN(const Micros after, server_->process().CpuTime());
    const double seconds = harness::ToSeconds(after - before);
    turn_.Record(metric, 1e9 * seconds / static_cast<double>(load.operations));
    return {};
  }

  Status MeasureSave() {
    // So that a file that loads afterwards can only be the one just saved.
    BATON_TRY(DataSet::Uninstall(*server_));
    Client client = server_->Connect();
    BATON_ASSIGN(const double seconds, Time([&] { return client.Try("SAVE").status(); }));
    if (turn_.is_first_round) {
      BATON_TRY(server_->Start(kStepTimeout));
      BATON_TRY(data_.Check(*server_));
    }
    turn_.Record(metrics_.save, seconds);
    return {};
  }

  Status MeasureSync(const std::string& variant) {
    BATON_ASSIGN(const auto replica, turn_.contender.Prepare());
    UseVariant(*replica, variant);
    BATON_TRY(replica->Start());
    Client client = replica->Connect();
    const auto sync = [&]() -> Status {
      BATON_TRY(client.Try("REPLICAOF", server_->address().host, server_->address().port));
      return WaitUntilCaughtUp(*replica, *server_);
    };
    BATON_ASSIGN(const double seconds, Time(sync));
    BATON_TRY(data_.Check(*replica));
    turn_.Record(metrics_.sync, seconds, variant);
    return {};
  }

  const SnapshotMetrics& metrics_;
  DataSet& data_;
  const Turn& turn_;
  std::unique_ptr<Server> server_;
};

Trial MakeTrial(const SnapshotMetrics& metrics, DataSet& data) {
  return {{metrics.sync, metrics.load, metrics.save, metrics.memory, metrics.get, metrics.set},
          [&](const Turn& turn) { return SnapshotTrial(metrics, data, turn).Run(); }};
}

}  // namespace

std::vector<Trial> SnapshotTrials(DataSet& strings, DataSet& mixed) {
  return {MakeTrial(kStrings, strings), MakeTrial(kMixed, mixed)};
}

}  // namespace baton::bench

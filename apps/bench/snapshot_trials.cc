// Start-up load, memory, CPU per command, SAVE and full sync, on each data set.

#include <fmt/core.h>

#include <algorithm>

#include "base/random.h"
#include "bench/load.h"
#include "bench/trial.h"

namespace baton::bench {
namespace {

// A data set has only those that have an id.
struct SnapshotMetrics {
  Metric sync, load, save, file, memory, get, set, single_get, single_set;
};

constexpr SnapshotMetrics kStrings{
    kStringsSync,
    {"strings/load", "strings: start-up load", "s", Ratio::kSpeedUp, 6},
    {"strings/save", "strings: SAVE", "s", Ratio::kSpeedUp, 8},
    {"strings/file", "strings: size of SAVE's file", "MiB", Ratio::kCost, 1.1},
    {"strings/memory", "strings: resident memory", "MiB", Ratio::kCost, 0.8},
    {"strings/get", "strings: CPU per pipelined GET", "ns", Ratio::kCost, 0.5},
    {"strings/set", "strings: CPU per pipelined SET", "ns", Ratio::kCost, 0.5},
    {"unpipelined/get", "strings: CPU per GET without pipelining", "ns", Ratio::kCost, 1},
    {"unpipelined/set", "strings: CPU per SET without pipelining", "ns", Ratio::kCost, 1}};

constexpr SnapshotMetrics kMixed{
    {"mixed/sync", "mixed: full sync", "s", Ratio::kSpeedUp, 3},
    {"mixed/load", "mixed: start-up load", "s", Ratio::kSpeedUp, 3},
    {"mixed/save", "mixed: SAVE", "s", Ratio::kSpeedUp, 3},
    {"mixed/file", "mixed: size of SAVE's file", "MiB", Ratio::kCost, 1.1},
    {"mixed/memory", "mixed: resident memory", "MiB", Ratio::kCost, 0.6},
    {"mixed/get", "mixed: CPU per pipelined GET", "ns", Ratio::kCost, 0.5},
    {"mixed/set", "mixed: CPU per pipelined SET", "ns", Ratio::kCost, 0.5}};

constexpr SnapshotMetrics kCompressible{
    .save = {"compressible/save", "compressible: SAVE", "s", Ratio::kSpeedUp, 1},
    .file = {"compressible/file", "compressible: size of SAVE's file", "MiB", Ratio::kCost, 1.1}};

struct LoadShape {
  int clients;
  uint64_t depth;
  uint64_t commands;
};

constexpr LoadShape kPipelined{kPipelineClients, kPipelineDepth, 1'000'000};
constexpr LoadShape kUnpipelined{50, 1, 75'000};

class SnapshotTrial {
 public:
  SnapshotTrial(const SnapshotMetrics& metrics, DataSet& data, const Turn& turn)
      : metrics_(metrics), data_(data), turn_(turn) {}

  Status Run() {
    BATON_TRY(MeasureLoad());
    // The GETs expect the values that the SETs replace.
    for (int i = 0; i < turn_.CpuSamples(); ++i) {
      BATON_TRY(MeasureGet(metrics_.get, kPipelined));
      BATON_TRY(MeasureGet(metrics_.single_get, kUnpipelined));
    }
    for (int i = 0; i < turn_.CpuSamples(); ++i) {
      BATON_TRY(MeasureSet(metrics_.set, kPipelined));
      BATON_TRY(MeasureSet(metrics_.single_set, kUnpipelined));
    }
    if (turn_.Wants(metrics_.save) || turn_.Wants(metrics_.file)) BATON_TRY(MeasureSave());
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
    turn_.Record(metrics_.memory, ToMebibytes(resident));
    return {};
  }

  Status MeasureGet(const Metric& metric, const LoadShape& shape) {
    return MeasureCpu(metric, shape, [&](uint64_t random_number, Exchange& exchange) {
      const uint64_t index = random_number % data_.string_count();
      const std::string value = data_.Value(index);
      harness::Encode({"GET", data_.Key(index)}, exchange.request);
      exchange.reply += fmt::format("${}\r\n{}\r\n", value.size(), value);
    });
  }

  Status MeasureSet(const Metric& metric, const LoadShape& shape) {
    return MeasureCpu(metric, shape, [&](uint64_t random_number, Exchange& exchange) {
      const uint64_t index = data_.WritableIndex(random_number);
      harness::Encode({"SET", data_.Key(index), data_.Value(index, 1)}, exchange.request);
      exchange.reply += "+OK\r\n";
    });
  }

  Status MeasureCpu(const Metric& metric, const LoadShape& shape,
                    FunctionRef<void(uint64_t, Exchange&)> add_command) {
    if (!turn_.Wants(metric)) return {};
    const auto script = [&](uint64_t, Exchange& exchange) {
      for (uint64_t i = 0; i < shape.depth; ++i) add_command(random_.Next(), exchange);
      exchange.operations = shape.depth;
    };
    const LoadPlan plan{shape.clients, Scaled(shape.commands, turn_.options.scale)};
    BATON_ASSIGN(const LoadResult load, RunLoad(*server_, plan, script));
    turn_.Record(metric, NanosEach(load.server_cpu, load.operations));
    return {};
  }

  Status MeasureSave() {
    // So that a file that loads afterwards can only be the one just saved.
    BATON_TRY(DataSet::Uninstall(*server_));
    Client client = server_->Connect();
    BATON_ASSIGN(const double seconds, Time([&] { return client.Try("SAVE").status(); }));
    BATON_ASSIGN(const uint64_t bytes, DataSet::SnapshotBytes(*server_));
    if (turn_.is_first_round) {
      BATON_TRY(server_->Start(kStepTimeout));
      BATON_TRY(data_.Check(*server_));
    }
    turn_.Record(metrics_.save, seconds);
    turn_.Record(metrics_.file, ToMebibytes(bytes));
    return {};
  }

  Status MeasureSync(const std::string& variant) {
    BATON_ASSIGN(const auto replica, turn_.StartVariant(variant));
    BATON_ASSIGN(const double seconds, TimeSync(*replica, *server_, server_->address()));
    BATON_TRY(data_.Check(*replica));
    turn_.Record(metrics_.sync, seconds, variant);
    return {};
  }

  const SnapshotMetrics& metrics_;
  DataSet& data_;
  const Turn& turn_;
  Random random_{1};
  std::unique_ptr<Server> server_;
};

Trial MakeTrial(const SnapshotMetrics& metrics, DataSet& data) {
  std::vector<Metric> all{metrics.sync, metrics.load,       metrics.save,
                          metrics.file, metrics.memory,     metrics.get,
                          metrics.set,  metrics.single_get, metrics.single_set};
  std::erase_if(all, [](const Metric& metric) { return metric.id.empty(); });
  return {all, [&](const Turn& turn) { return SnapshotTrial(metrics, data, turn).Run(); }};
}

}  // namespace

std::vector<Trial> SnapshotTrials(DataSets& data) {
  return {MakeTrial(kStrings, data.strings), MakeTrial(kMixed, data.mixed),
          MakeTrial(kCompressible, data.compressible)};
}

}  // namespace baton::bench

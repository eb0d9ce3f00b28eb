// Whether the cost of a key stays the same with ten times as many.

#include <map>

#include "bench/memory.h"
#include "bench/trial.h"

namespace baton::bench {
namespace {

struct StepMetrics {
  Metric time, memory;
};

constexpr Metric Tenfold(std::string_view id, std::string_view title) {
  return {id, title, "x", Ratio::kOwnCost, 1.3};
}

constexpr StepMetrics kLoad{
    Tenfold("tenfold/load-time", "ten times the strings: load, time per key"),
    Tenfold("tenfold/load-memory", "ten times the strings: load, peak memory per key")};
constexpr StepMetrics kSave{
    Tenfold("tenfold/save-time", "ten times the strings: SAVE, time per key"),
    Tenfold("tenfold/save-memory", "ten times the strings: SAVE, peak memory per key")};
constexpr StepMetrics kSync{
    Tenfold("tenfold/sync-time", "ten times the strings: sync, time per key"),
    Tenfold("tenfold/sync-memory", "ten times the strings: sync, replica's peak per key")};

// The costs per key at one size. The server itself writes the snapshot, which is quicker.
class Costs {
 public:
  Costs(const Turn& turn, double scale)
      : turn_(turn), data_(DataSet::Kind::kStrings, scale, turn.contender) {}

  Status Sample() {
    BATON_ASSIGN(const auto server, turn_.contender.Prepare({"--save", ""}));
    BATON_TRY(data_.Install(*server));
    BATON_TRY(Note(kLoad, Time([&] { return server->Start(kStepTimeout); }), *server));
    if (Wants(kSave)) {
      BATON_TRY(DataSet::Uninstall(*server));
      BATON_TRY(Note(kSave, Time([&] { return server->Connect().Try("SAVE").status(); }), *server));
      BATON_TRY(server->Start(kStepTimeout));
      BATON_TRY(data_.Check(*server));
    }
    if (!Wants(kSync)) return {};
    BATON_ASSIGN(const auto replica, turn_.contender.Start());
    return Note(kSync, TimeSync(*replica, *server, server->address()), *replica);
  }

  double PerKey(const Metric& metric) const {
    return Median(samples_.at(metric.id)) / static_cast<double>(data_.string_count());
  }

 private:
  bool Wants(const StepMetrics& step) const {
    return turn_.Wants(step.time) || turn_.Wants(step.memory);
  }

  Status Note(const StepMetrics& step, const Result<double>& seconds, const Server& server) {
    BATON_TRY(seconds);
    BATON_ASSIGN(const uint64_t peak, PeakResidentBytes(server));
    samples_[step.time.id].push_back(*seconds);
    samples_[step.memory.id].push_back(static_cast<double>(peak));
    return data_.Check(server);
  }

  const Turn& turn_;
  DataSet data_;
  std::map<std::string_view, std::vector<double>> samples_;
};

std::vector<Metric> AllMetrics() {
  return {kLoad.time, kLoad.memory, kSave.time, kSave.memory, kSync.time, kSync.memory};
}

Status MeasureTenfold(const Turn& turn) {
  Costs small(turn, turn.options.scale);
  for (int i = 0; i < turn.repeats; ++i) BATON_TRY(small.Sample());
  Costs large(turn, 10 * turn.options.scale);
  BATON_TRY(large.Sample());
  for (const Metric& metric : AllMetrics()) {
    if (turn.Wants(metric)) turn.Record(metric, large.PerKey(metric) / small.PerKey(metric));
  }
  return {};
}

}  // namespace

std::vector<Trial> TenfoldTrials() {
  return {{.metrics = AllMetrics(), .run = MeasureTenfold, .is_long = true, .needs_peers = false}};
}

}  // namespace baton::bench

#include "bench/benchmark.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <thread>

#include "base/file_system.h"
#include "base/text.h"
#include "bench/report.h"

namespace baton::bench {
namespace {

// So much of strings takes about 3 s over the slow link.
constexpr double kSlice = 0.15;

std::vector<Trial> AllTrials(DataSets& data) {
  std::vector<Trial> all;
  for (const auto& group : {SnapshotTrials(data), BgsaveTrials(data), SyncTrials(data),
                            StreamTrials(data.strings), AofTrials(data.strings), FailoverTrials(),
                            KeyspaceTrials(data.strings), TenfoldTrials(), CommandTrials()}) {
    all.insert(all.end(), group.begin(), group.end());
  }
  return all;
}

std::vector<Metric> WantedMetrics(const std::vector<Trial>& trials, const Options& options) {
  std::vector<Metric> wanted;
  for (const Trial& trial : trials) {
    for (const Metric& metric : trial.metrics) {
      if (options.Wants(metric)) wanted.push_back(metric);
    }
  }
  return wanted;
}

Status CheckSelection(const std::vector<Trial>& trials, const Options& options) {
  for (const std::string& word : options.only) {
    if (!WantedMetrics(trials, {.only = {word}}).empty()) continue;
    std::string remedy = "choose from these, or either half of one:";
    for (const Metric& metric : WantedMetrics(trials, {})) remedy.append(" ").append(metric.id);
    return Error{.cause = "no such measurement", .place = word, .remedy = remedy};
  }
  return {};
}

int RoundsOf(const Trial& trial, const Options& options) {
  return trial.is_long && !options.rounds_given ? 1 : options.rounds;
}

// The order rotates from round to round, so that a drift in the machine's speed hits all alike.
Status RunTrial(const Trial& trial, const Options& options,
                const std::vector<Contender>& contenders, Results& results) {
  const int rounds = RoundsOf(trial, options);
  const size_t entrants = trial.needs_peers && !options.alone ? contenders.size() : 1;
  for (int round = 0; round < rounds; ++round) {
    for (size_t place = 0; place < entrants; ++place) {
      const size_t number = (place + round) % entrants;
      const Status status = trial.run(
          {options, contenders[number], number, round == 0, options.rounds / rounds, results});
      BATON_TRY(harness::CheckInterrupt());
      if (status.ok()) continue;
      fmt::print(stderr, "{} failed: {}\n", contenders[number].name, status.error().Describe());
      for (const Metric& metric : trial.metrics) results.Fail(metric, number);
    }
  }
  return {};
}

std::string DescribeMachine() {
  std::string model = "unknown model";
  const auto cpuinfo = ReadWholeFile(SystemFiles(), "/proc/cpuinfo");
  for (const std::string_view line : Split(cpuinfo.ok() ? *cpuinfo : std::string_view(), '\n')) {
    if (line.starts_with("model name")) model = line.substr(line.find(':') + 2);
  }
  const double memory = static_cast<double>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
  return fmt::format("{} cores ({}), {:.0f} GiB", std::thread::hardware_concurrency(), model,
                     memory / (1 << 30));
}

// Empty files at first, so that a path that cannot be written does not cost a whole run.
Status WriteOutputs(const Options& options, std::string_view json, std::string_view chart) {
  if (!options.json_path.empty()) BATON_TRY(harness::WriteFile(options.json_path, json));
  if (!options.chart_path.empty()) BATON_TRY(harness::WriteFile(options.chart_path, chart));
  return {};
}

}  // namespace

Status RunBenchmark(const Options& options) {
  std::vector<Contender> contenders;
  Report report{.rounds = options.rounds, .scale = options.scale, .machine = DescribeMachine()};
  for (const std::string& program : options.programs) {
    BATON_ASSIGN(contenders.emplace_back(), Contender::Identify(program));
    report.servers.push_back(contenders.back().name);
  }
  const Contender& redis = contenders[kRedis];
  DataSets data{{DataSet::Kind::kStrings, options.scale, redis},
                {DataSet::Kind::kMixed, options.scale, redis},
                {DataSet::Kind::kCompressible, options.scale, redis},
                {DataSet::Kind::kStrings, options.scale * kSlice, redis}};
  const std::vector<Trial> trials = AllTrials(data);
  BATON_TRY(CheckSelection(trials, options));
  BATON_TRY(WriteOutputs(options, "", ""));

  Results results;
  for (const Trial& trial : trials) {
    const std::vector<Metric> metrics = WantedMetrics({trial}, options);
    if (metrics.empty()) continue;
    BATON_ASSIGN(const double seconds,
                 Time([&] { return RunTrial(trial, options, contenders, results); }));
    fmt::print(stderr, "({:.0f} s)\n", seconds);
    for (const Metric& metric : metrics) {
      report.rows.push_back(results.RowOf(metric, contenders.size(), RoundsOf(trial, options)));
    }
  }
  fmt::print("\n{}\n\n{}", report.Caption(), AsTable(report));
  BATON_TRY(WriteOutputs(options, AsJson(report), AsChart(report)));
  if (results.any_failed()) return Invalid("some measurements failed; the reasons are above");
  return {};
}

}  // namespace baton::bench

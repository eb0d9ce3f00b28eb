#include "bench/benchmark.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <thread>

#include "base/file_system.h"
#include "base/text.h"

namespace baton::bench {
namespace {

std::vector<Trial> AllTrials(DataSet& strings, DataSet& mixed) {
  std::vector<Trial> all;
  for (const auto& group : {SnapshotTrials(strings, mixed), AofTrials(strings), FailoverTrials()}) {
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

// The order rotates from round to round, so that a drift in the machine's speed hits all alike.
Status RunTrial(const Trial& trial, const Options& options,
                const std::vector<Contender>& contenders, Results& results) {
  for (int round = 0; round < options.rounds; ++round) {
    for (size_t place = 0; place < contenders.size(); ++place) {
      const size_t number = (place + round) % contenders.size();
      const Status status = trial.run({options, contenders[number], number, round == 0, results});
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

}  // namespace

Status RunBenchmark(const Options& options) {
  std::vector<Contender> contenders;
  std::vector<std::string> names;
  for (const std::string& program : options.programs) {
    BATON_ASSIGN(contenders.emplace_back(), Contender::Identify(program));
    names.push_back(contenders.back().name);
  }
  DataSet strings(DataSet::Kind::kStrings, options.scale, contenders[kRedis]);
  DataSet mixed(DataSet::Kind::kMixed, options.scale, contenders[kRedis]);
  const std::vector<Trial> trials = AllTrials(strings, mixed);
  BATON_TRY(CheckSelection(trials, options));

  Results results;
  for (const Trial& trial : trials) {
    if (WantedMetrics({trial}, options).empty()) continue;
    BATON_TRY(RunTrial(trial, options, contenders, results));
  }
  fmt::print("\nMedians of {} round(s) at scale {:g}, on {}.\n\n{}", options.rounds, options.scale,
             DescribeMachine(), results.Table(WantedMetrics(trials, options), names));
  if (results.any_failed()) return Invalid("some measurements failed; the reasons are above");
  return {};
}

}  // namespace baton::bench

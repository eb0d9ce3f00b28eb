#include "drill/drill.h"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <optional>
#include <thread>

#include "drill/audit.h"
#include "drill/monitor.h"
#include "drill/scenarios.h"
#include "drill/summary.h"
#include "drill/traffic.h"

namespace baton::drill {
namespace {

using harness::Now;

// Writes go on this long after the recovery, to show that it holds.
constexpr Millis kAfterRecovery{700};
constexpr Seconds kPatienceAfterFailure{1};

struct Run {
  const Scenario* scenario;
  uint64_t seed;
};

Result<std::vector<Run>> PlanRuns(const DrillOptions& options) {
  std::vector<Run> runs;
  for (const std::string& name : options.scenarios) {
    const size_t before = runs.size();
    for (const Scenario& scenario : Scenarios()) {
      if (name != scenario.name && name != "all") continue;
      for (int i = 0; i < options.runs; ++i) runs.push_back({&scenario, options.seed + i});
    }
    if (runs.size() == before) {
      return Error{.cause = "no such scenario", .place = name, .remedy = "see --help"};
    }
  }
  return runs;
}

// Lets the fault strike between a fifth and three tenths of the way, and last for a third.
Status Play(const Scenario& scenario, Micros length, Stage& stage) {
  const Instant fault = stage.start + length / 5 + Micros(stage.random.Below(length.count() / 10));
  stage.earliest_repair = fault + length / 3;
  BATON_TRY(harness::SleepUntil(fault));
  return scenario.play(stage);
}

Result<Report> Drill(const DrillOptions& options, const Run& run) {
  BATON_ASSIGN(const auto topology,
               Topology::Start(options.topology, run.scenario->needs_sentinels));
  Deployment& deployment = topology->deployment();
  const std::string& origin = options.topology.settings.origin();
  Report report{
      .scenario = std::string(run.scenario->name),
      .seed = run.seed,
      .server = harness::DescribeServer(deployment.ReadInfo(deployment.nodes()[0].address)),
      .settings = origin.empty() ? "default settings" : origin};

  const Workload workload{"baton-drill:", run.seed, options.value_size};
  Stage stage{*topology, Random(run.seed), Now()};
  Monitor monitor(deployment, stage.start);
  Traffic traffic(deployment, workload, stage.start);
  BATON_TRY(Play(*run.scenario, options.length, stage));
  BATON_ASSIGN(auto troubles, WaitForRecovery(deployment, DownNodes::kFail, harness::kPatience));
  BATON_TRY(harness::SleepUntil(std::max(stage.start + options.length, Now() + kAfterRecovery)));
  const Ledger ledger = traffic.Stop();
  BATON_ASSIGN(troubles,
               WaitForRecovery(deployment, DownNodes::kFail,
                               troubles.empty() ? harness::kPatience : kPatienceAfterFailure));

  report.timeline = monitor.Stop();
  report.timeline.events = std::move(stage.events);
  report.syncs = CountSyncs(report.timeline);
  report.notes = std::move(stage.notes);
  report.notes.insert(report.notes.end(), troubles.begin(), troubles.end());
  report.recovered = report.notes.empty();
  Audit(deployment, workload, ledger, DownNodes::kFail, report);
  if (report.identical) CompareContents(deployment, report);
  return report;
}

}  // namespace

Result<Reports> RunDrills(const DrillOptions& options) {
  BATON_ASSIGN(const std::vector<Run> runs, PlanRuns(options));
  Reports reports(runs.size());
  std::vector<Status> statuses(runs.size());
  std::atomic<size_t> next = 0;
  const auto work = [&] {
    for (size_t i = next++; i < runs.size(); i = next++) {
      Result<Report> report = Drill(options, runs[i]);
      statuses[i] = report.status();
      if (!report.ok()) {
        next = runs.size();
        return;
      }
      reports[i] = std::move(*report);
      if (runs.size() == 1) return;
      fmt::print(stderr, "[{}/{}] {}, seed {}. {}\n", i + 1, runs.size(), reports[i].scenario,
                 reports[i].seed, Verdict({reports[i]}));
    }
  };
  std::vector<std::thread> workers(options.jobs);
  for (std::thread& worker : workers) worker = std::thread(work);
  for (std::thread& worker : workers) worker.join();

  for (const Status& status : statuses) BATON_TRY(status);
  return reports;
}

}  // namespace baton::drill

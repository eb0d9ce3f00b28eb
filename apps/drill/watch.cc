#include "drill/watch.h"

#include <fmt/core.h>

#include <algorithm>

#include "drill/audit.h"
#include "drill/monitor.h"
#include "drill/traffic.h"

namespace baton::drill {
namespace {

constexpr size_t kKeysPerDelete = 500;
constexpr Seconds kCommandTimeout{10};
constexpr Seconds kPatienceWithDeletes{5};

// Finds the nodes, and makes sure that the commands of the watch are allowed.
Result<std::string> Survey(const WatchOptions& options, const Workload& workload,
                           Deployment& deployment) {
  BATON_ASSIGN(const Address primary,
               options.primary ? *options.primary : deployment.FindPrimary());
  Client client = deployment.Connect(primary, kCommandTimeout);
  BATON_ASSIGN(const Reply reply, client.Try("INFO"));
  const harness::InfoFields info(reply.text);
  if (info.Get("role") != "master") {
    return Error{.cause = "this server is not a primary", .place = primary.ToString()};
  }
  for (const char* command : {"MGET", "EXISTS", "DEL"}) {
    BATON_TRY(client.Try(command, workload.Key(0)));
  }
  deployment.Add({primary.ToString(), primary, primary});
  deployment.Discover(info);

  const int64_t unreached = info.Number("connected_slaves") + 1 - std::ssize(deployment.nodes());
  if (unreached > 0) fmt::print(stderr, "{} replica(s) cannot be reached or checked.\n", unreached);
  return harness::DescribeServer(info);
}

Status DeleteKeys(Client& primary, const Workload& workload, size_t writes) {
  for (size_t first = 0; first < writes; first += kKeysPerDelete) {
    harness::Command command{"DEL"};
    for (size_t i = first; i < std::min(writes, first + kKeysPerDelete); ++i) {
      command.push_back(workload.Key(i));
    }
    BATON_TRY(primary.Try(command));
  }
  return {};
}

// Deletes on every node that takes writes, and names the nodes on which keys may be left.
void RemoveKeys(const Deployment& deployment, const Workload& workload, size_t writes,
                Report& report) {
  for (const Deployment::Node& node : deployment.nodes()) {
    Client client = deployment.Connect(node.address, kCommandTimeout);
    if (client.Info("role") != "master") continue;
    const Status deleted = DeleteKeys(client, workload, writes);
    if (!deleted.ok()) report.notes.push_back("cannot remove keys: " + deleted.error().Describe());
  }
  (void)WaitForRecovery(deployment, DownNodes::kIgnore, kPatienceWithDeletes);
  for (const Deployment::Node& node : deployment.nodes()) {
    Client client = deployment.Connect(node.address, kCommandTimeout);
    const auto left = ReadHoldings(client, workload, writes);
    if (left.ok() && *left == Holdings(writes)) continue;
    report.notes.push_back(
        fmt::format("{} may still hold keys that match {}*", node.name, workload.key_prefix));
  }
}

}  // namespace

Result<Report> Watch(const WatchOptions& options) {
  // The prefix is not seeded, so that two watches never share keys.
  const Workload workload{fmt::format("baton-drill:{}:", Random(SystemSeed()).Hex(12)),
                          options.seed, options.value_size};
  Deployment deployment(options.credentials, options.sentinels);
  Report report{.scenario = "watch", .seed = options.seed, .settings = "its running settings"};
  BATON_ASSIGN(report.server, Survey(options, workload, deployment));

  const Instant start = harness::Now();
  Monitor monitor(deployment, start);
  Traffic traffic(deployment, workload, start);
  fmt::print(stderr,
             "Watching {} node(s) for {:g} s, with keys under {}\n"
             "Cause the fault now. Ctrl-C ends the watch early.\n",
             deployment.nodes().size(), harness::ToSeconds(options.length), workload.key_prefix);
  if (!harness::SleepUntil(start + options.length).ok()) harness::ClearInterrupt();
  const Ledger ledger = traffic.Stop();

  // A second interrupt ends only the waiting: the keys are removed whatever happens.
  const auto troubles = WaitForRecovery(deployment, DownNodes::kIgnore, harness::kPatience);
  report.notes = troubles.ok() ? *troubles : std::vector{troubles.error().Describe()};
  report.recovered = report.notes.empty();
  report.timeline = monitor.Stop();
  if (const auto change = FirstChange(report.timeline)) report.timeline.events.push_back(*change);
  report.syncs = CountSyncs(report.timeline);
  Audit(deployment, workload, ledger, DownNodes::kIgnore, report);
  RemoveKeys(deployment, workload, ledger.writes.size(), report);
  return report;
}

}  // namespace baton::drill

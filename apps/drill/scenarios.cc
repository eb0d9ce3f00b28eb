#include "drill/scenarios.h"

#include <fmt/core.h>

#include <csignal>

namespace baton::drill {
namespace {

using Node = Topology::Node;
using enum Event::Kind;

// Enough for several split votes.
constexpr Seconds kFailoverPatience{60};
// How long a supervisor takes to notice a crash.
constexpr Millis kRestartDelay{300};

Node& Primary(Stage& stage) { return stage.topology.nodes().front(); }

Node& SomeReplica(Stage& stage) {
  std::vector<Node>& nodes = stage.topology.nodes();
  return nodes[1 + stage.random.Below(nodes.size() - 1)];
}

// A step that the servers fail at is a finding, and the run goes on to its score.
Status NoteFailure(Stage& stage, const Status& status) {
  BATON_TRY(harness::CheckInterrupt());
  if (!status.ok()) stage.notes.push_back(status.error().Describe());
  return {};
}

void Kill(Stage& stage, Node& node) {
  stage.Mark(kFault, fmt::format("kill -9 of {}, {}", node.name,
                                 &node == &Primary(stage) ? "the primary" : "a replica"));
  node.server->Kill();
}

Status Restart(Stage& stage, Node& node, Instant moment) {
  BATON_TRY(harness::SleepUntil(moment));
  stage.Mark(kRepair, node.name + " is started again");
  return NoteFailure(stage, node.server->Start());
}

Status AwaitFailover(Stage& stage) {
  const auto promoted = stage.topology.WaitForFailover(kFailoverPatience);
  if (promoted.ok()) stage.Mark(kRepair, "the Sentinels have failed over to " + (*promoted)->name);
  return NoteFailure(stage, promoted.status());
}

Status Switchover(Stage& stage) {
  const Node& target = SomeReplica(stage);
  Client primary = Primary(stage).server->Connect();
  stage.Mark(kFault, fmt::format("FAILOVER from {} to {}", Primary(stage).name, target.name));
  BATON_TRY(primary.Try("FAILOVER", "TO", target.proxy.host(), target.proxy.port()));
  const auto ended = [&] {
    const auto info = stage.topology.deployment().ReadInfo(primary.address());
    return info.Get("master_failover_state") == "no-failover" && info.Get("role") == "slave";
  };
  const Status switched = harness::WaitUntil("the FAILOVER to end", ended);
  if (!switched.ok()) return NoteFailure(stage, switched);

  stage.Mark(kRepair,
             fmt::format("{} is the primary; all replicas are pointed at it", target.name));
  for (const Node& node : stage.topology.nodes()) {
    if (&node == &target || &node == &Primary(stage)) continue;
    BATON_TRY(node.server->Connect().Try("REPLICAOF", target.proxy.host(), target.proxy.port()));
  }
  return {};
}

Status KillPrimary(Stage& stage) {
  Kill(stage, Primary(stage));
  BATON_TRY(AwaitFailover(stage));
  return Restart(stage, Primary(stage), stage.earliest_repair);
}

Status Partition(Stage& stage) {
  Node& primary = Primary(stage);
  const bool silently = stage.random.Below(2) == 0;
  stage.Mark(kFault, fmt::format("{}, the primary, is cut off from all but its clients ({})",
                                 primary.name, silently ? "packets vanish" : "connections close"));
  silently ? primary.proxy.BlackHole() : primary.proxy.Cut();
  BATON_TRY(AwaitFailover(stage));
  BATON_TRY(harness::SleepUntil(stage.earliest_repair));
  stage.Mark(kRepair, "the partition heals");
  primary.proxy.Restore();
  return {};
}

Status RestartPrimary(Stage& stage) {
  Kill(stage, Primary(stage));
  return Restart(stage, Primary(stage), harness::Now() + kRestartDelay);
}

Status KillReplica(Stage& stage) {
  Node& replica = SomeReplica(stage);
  Kill(stage, replica);
  return Restart(stage, replica, stage.earliest_repair);
}

Status SlowReplica(Stage& stage) {
  const Node& replica = SomeReplica(stage);
  stage.Mark(kFault, replica.name + ", a replica, is frozen");
  replica.server->process().Signal(SIGSTOP);
  BATON_TRY(harness::SleepUntil(stage.earliest_repair));
  stage.Mark(kRepair, replica.name + " runs again");
  replica.server->process().Signal(SIGCONT);
  return {};
}

constexpr Scenario kScenarios[] = {
    {"switchover", "A planned FAILOVER to a replica", false, Switchover},
    {"kill-primary", "kill -9 of the primary; Sentinels promote a replica", true, KillPrimary},
    {"partition", "The primary is cut off from all but its clients", true, Partition},
    {"restart-primary", "kill -9 of the primary, which restarts at once", false, RestartPrimary},
    {"kill-replica", "kill -9 of a replica, which restarts later", false, KillReplica},
    {"slow-replica", "A replica is frozen for a while", false, SlowReplica},
};

}  // namespace

std::span<const Scenario> Scenarios() { return kScenarios; }

}  // namespace baton::drill

#include <cerrno>
#include <tuple>
#include <utility>
#include <vector>

#include "simulation/cluster/clients.h"
#include "simulation/cluster/cluster.h"
#include "simulation/cluster/tap.h"
#include "simulation/scenarios.h"
#include "simulation/system/network.h"

namespace baton::sim {
namespace {

constexpr int kMostSteps = 30;

// An operator, and the ill luck that it has. A careful one keeps to what docs/failover.md covers,
// so no safe write may ever be lost. The other promotes at whim, and has failing disks too.
class Storm {
 public:
  Storm(Cluster& cluster, bool careful)
      : cluster_(cluster), world_(cluster.world()), network_(world_.network()), careful_(careful) {
    // Leaving some out lets the others go deeper.
    for (const Action& action : kActions) {
      if (world_.OneIn(4) || (careful && action.reckless)) continue;
      actions_.insert(actions_.end(), action.weight, action.run);
    }
  }

  void Step() {
    if (!actions_.empty()) (this->*actions_[world_.random().Below(actions_.size())])();
    if (world_.OneIn(4)) Mend();
    if (world_.OneIn(3)) cluster_.Arrange();
  }

 private:
  struct Action {
    void (Storm::*run)();
    size_t weight;
    bool reckless = false;
  };
  static const Action kActions[15];

  // The primary is the likeliest.
  Node& Victim() { return world_.OneIn(3) ? cluster_.primary() : cluster_.AnyNode(); }

  // --- The network and the clock ---

  void Mend() {
    world_.Trace("* the network is mended");
    network_.MendAll();
  }

  void Isolate(Node& node) {
    world_.Trace("* {} is cut off", node.name());
    for (Node& other : cluster_.nodes()) {
      if (&other == &node) continue;
      network_.Cut(node.machine(), other.machine());
      network_.Cut(other.machine(), node.machine());
    }
  }

  void HurtLink() {
    Node& from = Victim();
    Node& to = cluster_.AnyNode();
    const uint64_t way = world_.random().Below(4);
    if (&from == &to) return Isolate(from);
    constexpr std::string_view kNames[] = {"cut", "reset", "slow", "slow"};
    world_.Trace("* the link from {} to {} is {}", from.name(), to.name(), kNames[way]);
    if (way == 0) return network_.Cut(from.machine(), to.machine());
    if (way == 1) return network_.Reset(from.machine(), to.machine());
    network_.Slow(from.machine(), to.machine(), world_.UpTo(Millis(400)));
  }

  void JumpClock() {
    Node& node = Victim();
    const Micros size = world_.UpTo(world_.OneOf<Micros>({Seconds(2), std::chrono::hours(6)}));
    node.machine().clock_error = world_.OneIn(2) ? size : -size;
    world_.Trace("* the clock of {} is off by {} us", node.name(),
                 node.machine().clock_error.count());
  }

  // --- Machines ---

  void CrashNow(Node& node) {
    node.SetDowntime(world_.OneOf<Micros>({Millis(20), Millis(300), Seconds(2)}));
    world_.OneIn(2) ? node.Kill() : node.CutPower();
  }

  void Crash() { CrashNow(Victim()); }

  void CrashAtFileOperation() {
    Node& node = Victim();
    node.disk().Ambush(world_.random().Below(30), [this, &node] {
      CrashNow(node);
      return Status();
    });
    if (world_.OneIn(2)) cluster_.Tell(node, {"BGREWRITEAOF"});
  }

  void CutAllPower() {
    if (!world_.OneIn(3)) return;
    for (Node& node : cluster_.nodes()) node.CutPower();
  }

  void Freeze() {
    Node& node = Victim();
    world_.Trace("* {} is frozen", node.name());
    node.Freeze(world_.UpTo(world_.OneOf<Micros>({Millis(300), Seconds(4)})));
  }

  void SlowDisk() { Victim().disk().SetSyncTime(world_.UpTo(Millis(30))); }

  void BreakDisk() {
    Disk& disk = Victim().disk();
    if (world_.OneIn(2)) return disk.Fill(world_.UpTo(Seconds(1)));
    disk.Ambush(world_.random().Below(30), [] { return SystemError("use the disk", {}, EIO); });
  }

  // --- Orders ---

  void Maintain() {
    const Node& node = Victim();
    cluster_.Tell(node, world_.OneOf<harness::Command>({{"BGREWRITEAOF"},
                                                        {"BGREWRITEAOF"},
                                                        {"BGSAVE"},
                                                        {"SAVE"},
                                                        {"SHUTDOWN"},
                                                        {"SHUTDOWN", "NOW"},
                                                        {"CLIENT", "PAUSE", "200", "WRITE"},
                                                        {"CLIENT", "KILL", "TYPE", "replica"}}));
  }

  void SwitchAof() {
    const Node& node = Victim();
    cluster_.Tell(node, {"CONFIG", "SET", "appendonly", world_.OneOf({"yes", "no"})});
  }

  void Tap() { TapStream(cluster_); }

  // --- Roles ---

  void Reshape() { cluster_.Plan(cluster_.primary(), /*chains=*/true); }

  // The others learn of it later, so for a while two primaries take writes.
  void Promote() {
    Node& node = cluster_.AnyReplica();
    cluster_.Plan(node, world_.OneIn(2));
    cluster_.Arrange(node);
  }

  void Failover() {
    Node& old = cluster_.primary();
    const bool forced = !careful_ && world_.OneIn(4);
    harness::Command order = {"FAILOVER", "TIMEOUT", "300"};
    if (forced || world_.OneIn(2)) {
      const auto& [host, port] = cluster_.AnyReplica().address();
      order.insert(order.end(), {"TO", host, std::to_string(port)});
    }
    if (forced) order.emplace_back("FORCE");
    if (old.upstream() != 0) return;
    cluster_.referee().SetForced(forced);
    cluster_.Tell(old, order);
    cluster_.Await(Seconds(20), [&] {
      return !old.serving() || old.ReplicationInfo().Get("master_failover_state") == "no-failover";
    });
    if (old.upstream() != 0) cluster_.Plan(cluster_.NodeAt(old.upstream()), !careful_);
  }

  // As Sentinel does once the primary is out of reach: the highest offset wins.
  void Elect() {
    Node& old = cluster_.primary();
    if (!cluster_.Arrange() || (careful_ && !IsCovered())) return;
    Isolate(old);
    if (world_.OneIn(2)) CrashNow(old);
    world_.Sleep(world_.UpTo(Millis(500)));

    Node* winner = nullptr;
    int64_t highest = -1;
    for (Node& node : cluster_.nodes()) {
      if (&node == &old) continue;
      if (!node.witness().has_data()) return;
      const int64_t offset = node.ReplicationInfo().Number("slave_repl_offset");
      if (offset > highest) std::tie(winner, highest) = std::pair(&node, offset);
    }
    world_.Trace("* {} is elected with offset {}", winner->name(), highest);
    world_.Count(kElections);
    cluster_.Plan(*winner, !careful_);
    if (!careful_) return;
    cluster_.referee().CheckSurvival(winner->witness());
    // A winner that crashes before its promotion may come back with less, so the vote is void.
    if (!cluster_.Arrange(*winner)) return cluster_.Plan(old, /*chains=*/false);
    // The old primary must find none of its replicas when it comes back.
    for (Node& node : cluster_.nodes()) {
      if (&node != &old) cluster_.Await(Seconds(60), [&] { return cluster_.Arrange(node); });
    }
  }

  // The manual covers no election before N replicas have joined the primary, nor one in which a
  // replica stands with writes of an earlier primary. That primary itself must not show them.
  bool IsCovered() {
    Referee& referee = cluster_.referee();
    const Witness& primary = cluster_.primary().witness();
    int joined = 0;
    for (Node& node : cluster_.nodes()) {
      const Witness& witness = node.witness();
      if (!witness.has_data()) return false;
      if (!referee.Includes(primary, witness) && !witness.holds_own_writes()) return false;
      joined += &witness != &primary && referee.HasJoined(witness, primary);
    }
    return joined >= cluster_.replicas_to_ack();
  }

  Cluster& cluster_;
  World& world_;
  Network& network_;
  const bool careful_;
  std::vector<void (Storm::*)()> actions_;
};

const Storm::Action Storm::kActions[] = {
    {&Storm::HurtLink, 5},
    {&Storm::JumpClock, 2},
    {&Storm::Crash, 4},
    {&Storm::CrashAtFileOperation, 2},
    {&Storm::CutAllPower, 1},
    {&Storm::Freeze, 1},
    {&Storm::SlowDisk, 1},
    {&Storm::Maintain, 4},
    {&Storm::Tap, 1},
    {&Storm::Failover, 2},
    {&Storm::Elect, 3},
    {&Storm::BreakDisk, 2, /*reckless=*/true},
    {&Storm::SwitchAof, 1, /*reckless=*/true},
    {&Storm::Reshape, 2, /*reckless=*/true},
    {&Storm::Promote, 2, /*reckless=*/true},
};

}  // namespace

void RunStorm(World& world) {
  const bool careful = world.OneIn(3);
  const int replicas = world.OneOf({2, 2, 3, 4});
  const int replicas_to_ack = careful ? world.OneOf({1, 1, 2}) : world.OneOf({0, 0, 1, 2});
  world.Trace("* the operator is {}", careful ? "careful" : "reckless");

  Cluster cluster(world, replicas_to_ack);
  for (int i = 0; i <= replicas; ++i) {
    Settings settings = Settings::Draw(world, replicas_to_ack);
    if (careful) std::tie(settings.aof, settings.fsync) = std::pair(true, "always");
    cluster.Add(std::move(settings));
  }
  cluster.Plan(cluster.primary(), /*chains=*/!careful);

  Clients clients(cluster);
  const bool bulky = world.OneIn(4);
  for (int i = 0; i < 2; ++i) clients.AddRandom(Millis(250), bulky);
  for (int i = 0; i < 3; ++i) clients.AddMarked(Millis(300));

  Storm storm(cluster, careful);
  for (uint64_t steps = 5 + world.random().Below(kMostSteps); steps > 0; --steps) {
    world.Sleep(world.UpTo(world.OneOf<Micros>({Millis(5), Millis(200), Millis(800)})));
    storm.Step();
  }

  cluster.EndFaults();
  world.Sleep(world.UpTo(Millis(500)));
  clients.Stop();
  cluster.Converge(/*accept_loss=*/!careful);
  if (careful) cluster.referee().CheckSurvival(cluster.primary().witness());
}

}  // namespace baton::sim

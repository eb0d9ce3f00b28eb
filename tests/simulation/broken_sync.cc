#include <algorithm>
#include <cerrno>

#include "base/text.h"
#include "simulation/cluster/clients.h"
#include "simulation/cluster/cluster.h"
#include "simulation/scenarios.h"

namespace baton::sim {
namespace {

enum class Fault { kPowerCut, kKill, kNoSpace, kIoError };

Status Strike(Node& node, Fault fault) {
  switch (fault) {
    case Fault::kPowerCut:
      node.CutPower();
      return {};
    case Fault::kKill:
      node.Kill();
      return {};
    case Fault::kNoSpace:
      node.disk().Fill(Millis(300));
      return SystemError("use the disk", {}, ENOSPC);
    case Fault::kIoError:
      break;
  }
  return SystemError("use the disk", {}, EIO);
}

void CheckNoLeftovers(Cluster& cluster, Node& node) {
  const auto is_clean = [&] {
    const auto paths = node.disk().Paths();
    return std::none_of(paths.begin(), paths.end(),
                        [](const std::string& path) { return NameOf(path).starts_with("temp-"); });
  };
  if (cluster.Await(Seconds(5), is_clean)) return;
  cluster.world().Fail("leftovers",
                       fmt::format("{} keeps {}", node.name(), Join(node.disk().Paths(), ", ")));
}

}  // namespace

void RunBrokenSync(World& world, uint64_t seed, uint64_t operation) {
  const auto fault = static_cast<Fault>(seed % 4);
  const bool hits_primary = seed & 4;
  Settings of_primary = Settings::Draw(world, 0);
  Settings of_replica = Settings::Draw(world, 0);
  (hits_primary ? of_primary : of_replica).aof = seed & 8;
  of_primary.diskless_sync = of_replica.verifies_first = seed & 16;
  of_replica.diskless_load &= of_replica.aof || of_replica.verifies_first;  // Else it has no file.

  Cluster cluster(world, 0);
  Clients clients(cluster);
  Node& primary = cluster.Add(of_primary);
  Node& replica = cluster.Add(of_replica);
  Node& victim = hits_primary ? primary : replica;

  // The replica goes its own way, so it has data and promises of its own when the sync begins.
  cluster.Await(Seconds(1), [&] { return primary.serving(); });
  clients.Fill(primary, 4);
  cluster.Converge(/*accept_loss=*/false);
  cluster.Tell(replica, {"REPLICAOF", "NO", "ONE"});
  clients.Fill(replica, 2);
  clients.Fill(primary, 2);

  victim.disk().Ambush(operation, [&] { return Strike(victim, fault); });
  cluster.Arrange();
  cluster.Await(Seconds(5), [&] {
    if (!replica.ReplicationInfo().Get("master_sync_read_bytes").empty()) clients.Fill(primary, 0);
    return world.outcome().fault_came || replica.LinkIsUp();
  });
  clients.Fill(primary, 1);
  world.Sleep(world.UpTo(Millis(100)));
  victim.disk().Ambush(0, nullptr);

  // A second blow may find what the first has left.
  if (world.OneIn(2)) victim.CutPower();
  const bool may_forget = hits_primary && !of_primary.aof;
  cluster.Converge(may_forget);
  clients.Fill(primary, 1);
  world.OneIn(2) ? victim.CutPower() : victim.Kill();
  cluster.Converge(may_forget);
  CheckNoLeftovers(cluster, victim);
}

}  // namespace baton::sim

#include "simulation/cluster/cluster.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "base/text.h"
#include "simulation/system/network.h"

namespace baton::sim {
namespace {

constexpr Millis kLookPeriod{20};
// Longer than any freeze, so that no order takes effect after it was given up.
constexpr Seconds kOrderTimeout{20};
// A replica pauses for up to 30 s after a bad snapshot.
constexpr Seconds kTimeToConverge{60};

}  // namespace

Cluster::Cluster(World& world, int replicas_to_ack)
    : world_(world), replicas_to_ack_(replicas_to_ack), referee_(world, replicas_to_ack) {}

Node& Cluster::AnyReplica() {
  while (true) {
    if (Node& node = AnyNode(); &node != primary_) return node;
  }
}

Node& Cluster::Add(Settings settings) {
  if (primary_ != nullptr) {
    settings.replicaof = fmt::format("{} {}", primary_->address().host, primary_->address().port);
  }
  Node& node = nodes_.emplace_back(world_, referee_, nodes_.size(), std::move(settings));
  if (primary_ == nullptr) primary_ = &node;
  planned_upstreams_[node.address().port] = node.upstream();
  return node;
}

void Cluster::Plan(Node& primary, bool chains) {
  primary_ = &primary;
  std::vector<int> placed = {primary.address().port};
  planned_upstreams_ = {{placed[0], 0}};
  while (placed.size() < nodes_.size()) {
    const int port = AnyNode().address().port;
    if (planned_upstreams_.contains(port)) continue;
    const bool anywhere = chains && std::ssize(placed) > replicas_to_ack_;
    planned_upstreams_[port] = placed[anywhere ? world_.random().Below(placed.size()) : 0];
    placed.push_back(port);
  }
}

bool Cluster::Arrange() {
  bool done = Arrange(*primary_);
  for (Node& node : nodes_) done &= Arrange(node);
  return done;
}

bool Cluster::Arrange(Node& node) {
  const int upstream = planned_upstreams_.at(node.address().port);
  if (node.upstream() != upstream && node.serving()) {
    const auto order = upstream == 0
                           ? harness::MakeCommand("REPLICAOF", "NO", "ONE")
                           : harness::MakeCommand("REPLICAOF", harness::kLoopback, upstream);
    if (Tell(node, order).ok() && upstream == 0) world_.Count(kPromotions);
  }
  return node.upstream() == upstream;
}

harness::Reply Cluster::Tell(const Node& node, const harness::Command& command) {
  world_.Trace("* {} is told {}", node.name(), Join(command, " "));
  harness::Reply reply = harness::Client(node.address(), {.timeout = kOrderTimeout}).Run(command);
  if (!reply.ok()) world_.Trace("* {} answers {}", node.name(), reply.ToString());
  return reply;
}

bool Cluster::Await(Micros patience, const std::function<bool()>& condition) {
  const Instant deadline = world_.now() + patience;
  while (!condition()) {
    if (world_.now() >= deadline) return false;
    world_.Sleep(kLookPeriod);
  }
  return true;
}

void Cluster::EndFaults() {
  world_.Trace("* the faults end");
  world_.network().MendAll();
  for (Node& node : nodes_) {
    node.disk().Mend();
    node.SetDowntime(kLookPeriod);
  }
}

bool Cluster::InStep(bool accept_loss) {
  // One that has dropped its data for a sync cannot be promoted, but its files still have it.
  if (primary_->serving() && !primary_->witness().has_data()) primary_->Kill();
  if (!Arrange() || !primary_->serving()) return false;
  for (Node& node : nodes_) {
    if (accept_loss && !node.ReplicationInfo().Get("master_sync_refused").empty()) {
      Tell(node, harness::MakeCommand("REPLICAOF", harness::kLoopback, node.upstream()));
    }
  }
  return std::all_of(nodes_.begin(), nodes_.end(), [this](Node& node) {
    const bool linked = &node == primary_ || node.LinkIsUp();
    return linked && node.serving() && node.witness().position() == primary_->witness().position();
  });
}

void Cluster::Converge(bool accept_loss) {
  const auto in_step = [&] { return InStep(accept_loss); };
  const auto takes_a_write = [&] { return in_step() && Tell(*primary_, {"INCR", "last"}).ok(); };
  if (!Await(kTimeToConverge, takes_a_write) || !Await(kTimeToConverge, in_step)) {
    std::string states;
    for (Node& node : nodes_) {
      states += fmt::format("\n  {} at {}, following {}: {}", node.name(),
                            node.witness().position().ToString(), node.upstream(),
                            node.ReplicationInfo().Get("master_link_error"));
    }
    world_.Fail("convergence", "the faults have long ended" + states);
  }
  for (Node& node : nodes_) node.witness().CheckData(/*keep=*/true);
}

}  // namespace baton::sim

#pragma once

#include <deque>
#include <functional>
#include <map>

#include "harness/client.h"
#include "simulation/cluster/node.h"

namespace baton::sim {

// The nodes, and the shape that their operator wants them in. Its calls take simulated time.
class Cluster {
 public:
  Cluster(World& world, int replicas_to_ack);

  World& world() const { return world_; }
  int replicas_to_ack() const { return replicas_to_ack_; }
  Referee& referee() { return referee_; }
  std::deque<Node>& nodes() { return nodes_; }
  Node& primary() const { return *primary_; }
  Node& AnyNode() { return nodes_[world_.random().Below(nodes_.size())]; }
  Node& AnyReplica();
  Node& NodeAt(int port) { return nodes_[port - nodes_.front().address().port]; }

  // The first is to be the primary, and the others its replicas.
  Node& Add(Settings settings);
  // With `chains`, some replicas may be meant to follow others. Changes no server yet.
  void Plan(Node& primary, bool chains);
  // Gives each server the role that is planned for it. Returns whether all have taken it.
  bool Arrange();
  bool Arrange(Node& node);

  // On a connection of its own.
  harness::Reply Tell(const Node& node, const harness::Command& command);
  // Returns whether the condition came true in time.
  bool Await(Micros patience, const std::function<bool()>& condition);

  void EndFaults();
  // The check `convergence`: once the roles are arranged, the primary takes a write, and all reach
  // its offset and hold its data. With `accept_loss`, the operator overrides the guard against an
  // emptied primary.
  void Converge(bool accept_loss);

 private:
  bool InStep(bool accept_loss);

  World& world_;
  const int replicas_to_ack_;
  Referee referee_;
  std::deque<Node> nodes_;
  Node* primary_ = nullptr;
  std::map<int, int> planned_upstreams_;  // By port, as Node::upstream gives them.
};

}  // namespace baton::sim

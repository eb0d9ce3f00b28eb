#pragma once

#include <functional>
#include <vector>

#include "simulation/cluster/cluster.h"

namespace baton::sim {

// Clients, each a process of its own. Most talk to the planned primary, and some stray to other
// nodes or stay with one that has been replaced. No fault of the network comes between them and a
// running server.
class Clients {
 public:
  explicit Clients(Cluster& cluster) : cluster_(cluster), world_(cluster.world()) {}

  // Each waits for up to `pause` between its requests.
  // Pipelines of random commands. With `bulky`, large values push the log out of memory.
  void AddRandom(Micros pause, bool bulky);
  // Writes and reads that the referee checks.
  void AddMarked(Micros pause);
  void Stop();

  // Sends `count` pipelines of random commands, and then a marked write. Takes simulated time.
  void Fill(const Node& node, int count);

 private:
  void Add(Micros pause, std::function<void(harness::Client&)> request);
  void SendMarked(harness::Client& client, bool writes, uint64_t slot);

  Cluster& cluster_;
  World& world_;
  Machine machine_{"client"};
  std::vector<Process*> processes_;
};

}  // namespace baton::sim

#pragma once

#include <string>

#include "harness/client.h"
#include "simulation/checks/referee.h"
#include "simulation/cluster/settings.h"
#include "simulation/system/disk.h"

namespace baton::sim {

// A machine whose server is started again whenever it ends, with the role and the `appendonly` that
// it last had, as if each change had come with a CONFIG REWRITE.
class Node {
 public:
  Node(World& world, Referee& referee, int index, Settings settings);
  Node(const Node&) = delete;

  const std::string& name() const { return machine_.name; }
  const harness::Address& address() const { return address_; }
  Machine& machine() { return machine_; }
  Disk& disk() { return disk_; }
  Witness& witness() { return witness_; }

  bool serving() const { return witness_.serving(); }
  // The port of its primary, or 0 if it is one or will start as one.
  int upstream() const;
  // Without fields unless it is serving. It looks without a turn of the server's loop.
  harness::InfoFields ReplicationInfo() const;
  bool LinkIsUp() const { return ReplicationInfo().Get("master_link_status") == "up"; }

  // These may be called at any time, also by the server's own threads.
  void Kill() { End(Witness::Ending::kKill); }
  void CutPower() { End(Witness::Ending::kPowerCut); }
  void Freeze(Micros span);
  // How long it stays down from now on, at most.
  void SetDowntime(Micros longest) { downtime_ = longest; }

 private:
  void Start();
  void End(Witness::Ending ending);
  std::string Replicaof() const;

  World& world_;
  Referee& referee_;
  Settings settings_;
  harness::Address address_;
  Machine machine_;
  Disk disk_;
  Witness& witness_;

  Micros downtime_ = Millis(50);
  Process* process_ = nullptr;  // Null while it is down.
  Instance* server_ = nullptr;  // On the stack of its main thread.
};

}  // namespace baton::sim

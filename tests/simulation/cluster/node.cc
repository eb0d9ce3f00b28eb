#include "simulation/cluster/node.h"

#include <utility>

#include "base/numbers.h"
#include "base/text.h"
#include "server/instance.h"
#include "simulation/system/network.h"

namespace baton::sim {
namespace {

using Ending = Witness::Ending;

constexpr int kFirstPort = 7000;

}  // namespace

Node::Node(World& world, Referee& referee, int index, Settings settings)
    : world_(world),
      referee_(referee),
      settings_(std::move(settings)),
      address_{harness::kLoopback, kFirstPort + index},
      machine_{std::to_string(address_.port)},
      disk_(world, /*harsh=*/settings_.cuts_corrupt_tail),
      witness_(referee.AddWitness(machine_, settings_, disk_)) {
  settings_.other_flags.push_back(fmt::format("--port {}", address_.port));
  world.network().Route(address_.port, machine_);
  world.Trace("* {} has {}", name(), Join(settings_.Flags(), " "));
  Start();
}

void Node::Start() {
  world_.Count(kStarts);
  world_.network().PowerOn(machine_);
  process_ = &world_.NewProcess(machine_);
  process_->on_log = [this](std::string_view line) { witness_.ReadLog(line); };
  process_->on_exit = [this](int status) { End(status == 0 ? Ending::kExit : Ending::kFailure); };
  world_.Spawn(*process_, {}, [this] {
    Instance server(disk_);
    server_ = &server;
    referee_.Watch(witness_, server);
    server.Run(settings_.Flags());
  });
}

void Node::End(Ending ending) {
  if (server_ != nullptr) {
    constexpr std::string_view kNames[] = {"is killed", "loses power", "exits", "fails to start"};
    constexpr Tally kTallies[] = {kKills, kPowerCuts, kCleanExits, kKills};
    world_.Trace("* {} {}", name(), kNames[static_cast<int>(ending)]);
    world_.Count(kTallies[static_cast<int>(ending)]);
    settings_.replicaof = Replicaof();
    settings_.aof = server_->persistence().aof().enabled();
    server_ = nullptr;
  }
  witness_.End(ending);
  // After a failed fsync, the manual asks for a reboot.
  if (ending == Ending::kPowerCut || disk_.lies()) {
    witness_.End(Ending::kPowerCut);
    world_.network().PowerOff(machine_);
    disk_.CutPower();
  }
  if (process_ == nullptr) return;
  world_.End(*std::exchange(process_, nullptr));
  world_.After(world_.UpTo(downtime_), [this] { Start(); });
}

void Node::Freeze(Micros span) {
  if (process_ != nullptr) process_->frozen_until = world_.now() + span;
}

std::string Node::Replicaof() const {
  if (server_ == nullptr) return settings_.replicaof;
  const std::string text = server_->engine().config().Find("replicaof")->get();
  return text.empty() ? "no one" : text;
}

int Node::upstream() const {
  const std::string text = Replicaof();
  return static_cast<int>(ParseInt(text.substr(text.find(' ') + 1)).value_or(0));
}

harness::InfoFields Node::ReplicationInfo() const {
  std::string text;
  if (serving()) server_->engine().info().Write(InfoSection::kReplication, text);
  return harness::InfoFields(text);
}

}  // namespace baton::sim

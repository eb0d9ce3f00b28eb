// In place of persistence/child/fork.cc. A child does all its work at the moment of the fork, so it
// sees the data as a real one would. What it does to files and sockets goes into a script, which it
// then acts out at their pace. The first step that fails ends it.

#include "child/fork.h"

#include <map>

#include "primary/fanout.h"
#include "simulation/system/fork.h"
#include "simulation/system/network.h"

namespace baton {
namespace sim {
namespace {

constexpr Millis kUsualStepTime{2};

// The running child's sockets, by the parent's descriptor. Those that fail are taken out.
using Outlets = std::map<int, Socket>;
std::shared_ptr<Outlets> scripted_outlets;

}  // namespace

void ScriptSend(int fd, std::string_view bytes) {
  const auto send = [outlets = scripted_outlets, fd, copy = std::string(bytes)]() -> Status {
    if (!outlets->contains(fd)) return {};
    Fanout fanout(kReplicationTimeout);
    fanout.Add(outlets->at(fd), {});
    const Status sent = fanout.Append(copy);
    if (!sent.ok()) outlets->erase(fd);
    return outlets->empty() ? sent : Status();
  };
  World::Get().process().script->push_back(send);
}

}  // namespace sim

using sim::World;

Result<pid_t> ForkChild(FunctionRef<Status()> work, std::vector<int> descriptors,
                        const Socket& report) {
  World& world = World::Get();
  sim::Process& child = world.NewProcess(world.process().machine, &world.process());
  world.ActAs(child, [&] {
    sim::scripted_outlets = std::make_shared<sim::Outlets>();
    for (const int fd : descriptors) {
      sim::scripted_outlets->emplace(fd, world.network().Duplicate(fd));
    }
    world.network().Duplicate(report.fd());
    child.script.emplace();
    child.result = work();
  });

  auto act = [&world, &child, outlets = std::move(sim::scripted_outlets),
              script = *std::exchange(child.script, std::nullopt)] {
    for (const auto& step : script) {
      world.Sleep(world.About(sim::kUsualStepTime));
      if (const Status status = step(); !status.ok()) {
        child.result = status;
        break;
      }
    }
    world.Sleep(world.About(sim::kUsualStepTime));
    outlets->clear();
    world.End(child);
  };
  world.Spawn(child, {}, std::move(act));
  return child.pid;
}

void KillChild(pid_t child) { World::Get().End(World::Get().Find(child)); }

Status ReapChild(pid_t child, const std::string& /*report*/) {
  return World::Get().Find(child).result;
}

}  // namespace baton

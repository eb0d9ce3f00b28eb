#include "simulation/checks/referee.h"

#include <algorithm>

#include "base/numbers.h"
#include "engine/call.h"
#include "harness/info.h"
#include "harness/socket.h"
#include "server/instance.h"
#include "simulation/system/network.h"

namespace baton::sim {
namespace {

// More than a SELECT that may come before a marked write, and less than that write.
constexpr uint64_t kLeastWriteSize = 24;

int64_t CountFullSyncs(Engine& engine) {
  std::string text;
  engine.info().Write(InfoSection::kStats, text);
  return harness::InfoFields(text).Number("sync_full");
}

}  // namespace

Witness& Referee::AddWitness(const Machine& machine, const Settings& settings, const Disk& disk) {
  return witnesses_.try_emplace(machine.name, histories_, settings, disk, machine.name)
      .first->second;
}

void Referee::Watch(Witness& witness, Instance& server) {
  witness.Watch(server);
  server.engine().events().command_ran.Subscribe(
      [this, &witness, &server, full_syncs = int64_t{0}](const Call& call, Micros) mutable {
        if (call.client().replays()) return;
        if (call.name() != "psync" && call.name() != "sync") return NoteCommand(witness, call);
        if (call.client().kind != ClientKind::kReplica) return;  // It was refused.
        const int64_t before = std::exchange(full_syncs, CountFullSyncs(server.engine()));
        NoteSyncRequest(witness, call, full_syncs > before);
      });
}

// --- Syncs ---

void Referee::NoteSyncRequest(Witness& primary, const Call& call, bool full) {
  primary.Note();
  histories_[primary.position().id].published = true;
  const Process* caller =
      world_.network().CallerAt(harness::Address::Parse(call.client().address)->port);
  if (caller == nullptr || !witnesses_.contains(caller->machine.name)) return;
  const Witness& replica = witnesses_.at(caller->machine.name);

  world_.Count(full ? kFullSyncs : kResumes);
  if (call.engine().is_replica()) world_.Count(kChainedSyncs);
  if (full) CheckFullSync(primary, replica);
  if (!full && primary.reach().NeedsDisk(replica.position().offset)) world_.Count(kResumesFromDisk);
  if (call.argv().back() != "FAILOVER") return;
  world_.Count(kFailovers);
  if (forced_ || Includes(primary, replica)) return;
  world_.Fail("survival", fmt::format("{} takes over at {}, from {} at {}", primary.name(),
                                      primary.position().ToString(), replica.name(),
                                      replica.position().ToString()));
}

void Referee::CheckFullSync(const Witness& primary, const Witness& replica) {
  if (!replica.has_data() || replica.may_lack_history()) return;
  // An id that has neither writes nor replicas says no more than the one before it.
  Position asked = replica.position();
  while (!primary.reach().Covers(asked)) {
    const Histories::Line& line = histories_[asked.id];
    if (line.published || !line.seamless || line.parent->offset != asked.offset) return;
    asked = *line.parent;
  }
  world_.Fail("resume",
              fmt::format("{} at {} makes a full sync for {}, which holds {}", primary.name(),
                          primary.position().ToString(), replica.name(), asked.ToString()));
}

// --- Writes and reads ---

void Referee::NoteCommand(Witness& witness, const Call& call) {
  const Argv argv = call.argv();
  if (argv.size() != 3 || !argv[1].starts_with(kLedgerPrefix)) return;
  const uint64_t number = ParseUnsigned(argv[2]).value();
  if (call.name() == "set") {
    if (auto facts = witness.NoteWrite(kLeastWriteSize)) writes_[number] = {&witness, *facts};
  } else if (!call.engine().is_replica()) {
    witness.Note();
    reads_[number] = {&witness, witness.inherited()};
  }
}

void Referee::WriteAnswered(uint64_t number) {
  const auto found = writes_.find(number);
  if (found == writes_.end()) {
    if (replicas_to_ack_ > 0) world_.Fail("ack", fmt::format("write {} is in no log", number));
    return;
  }
  Write& write = found->second;
  write.server->NoteReply(write.facts);
  if (replicas_to_ack_ == 0) return;
  CheckHolders(write, *write.server, fmt::format("has answered write {}", number));
  world_.Count(kSafeWrites);
}

void Referee::ReadAnswered(uint64_t number, uint64_t value) {
  if (replicas_to_ack_ == 0 || !reads_.contains(number)) return;
  const auto& [server, inherited] = reads_.at(number);
  Write& write = writes_.at(value);
  // A promoted replica serves at once what it held.
  if (inherited && histories_.Includes(*inherited, write.facts.position)) return;
  CheckHolders(write, *server, fmt::format("has let a client read write {}", value));
  world_.Count(kSafeReads);
}

void Referee::CheckHolders(Write& write, const Witness& server, std::string_view what) {
  const Position& position = write.facts.position;
  const auto holders = std::count_if(witnesses_.begin(), witnesses_.end(), [&](const auto& other) {
    return &other.second != &server && other.second.HasHeld(position);
  });
  write.safe = true;
  if (holders >= replicas_to_ack_) return;
  world_.Fail("ack", fmt::format("{} {} at {}, which {} of {} replicas hold", server.name(), what,
                                 position.ToString(), holders, replicas_to_ack_));
}

bool Referee::HasJoined(const Witness& replica, const Witness& primary) {
  const auto& [id, offset] = replica.position();
  return id == primary.position().id && offset >= histories_[id].parent.value_or(Position()).offset;
}

void Referee::CheckSurvival(const Witness& primary) const {
  for (const auto& [number, write] : writes_) {
    if (!write.safe || histories_.Includes(primary.position(), write.facts.position)) continue;
    world_.Fail("survival", fmt::format("{} leads from {}, without the safe write {} at {}",
                                        primary.name(), primary.position().ToString(), number,
                                        write.facts.position.ToString()));
  }
}

}  // namespace baton::sim

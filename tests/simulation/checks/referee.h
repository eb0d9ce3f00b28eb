#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "simulation/checks/witness.h"

namespace baton {
class Call;
}

namespace baton::sim {

// The checks that take several servers, or a server and a client:
//
//   resume    No full sync happens where the log could have served.
//   ack       When a client has the reply to a write, or reads it from a primary, as many other
//             servers hold that write as `min-replicas-to-ack` says.
//   survival  The server that takes over in a FAILOVER, or in an election that the manual covers,
//             holds every such write.
//
// Clients mark what they want checked by a number that is new each time: "SET <key> <number>" and
// "MGET <key> <number>", with a key that starts with kLedgerPrefix.
class Referee {
 public:
  static constexpr std::string_view kLedgerPrefix = "ledger:";

  Referee(World& world, int replicas_to_ack) : world_(world), replicas_to_ack_(replicas_to_ack) {}

  Witness& AddWitness(const Machine& machine, const Settings& settings, const Disk& disk);
  // Call before the server runs.
  void Watch(Witness& witness, Instance& server);

  uint64_t NewNumber() { return ++last_number_; }
  void WriteAnswered(uint64_t number);
  void ReadAnswered(uint64_t number, uint64_t value);

  // Whether the operator has told a FAILOVER to go ahead whatever it loses.
  void SetForced(bool forced) { forced_ = forced; }
  void CheckSurvival(const Witness& primary) const;
  bool Includes(const Witness& later, const Witness& earlier) const {
    return histories_.Includes(later.position(), earlier.position());
  }
  // Whether the replica follows the primary's present id, and holds all that came before that.
  bool HasJoined(const Witness& replica, const Witness& primary);

 private:
  struct Write {
    Witness* server;
    Witness::Write facts;
    bool safe = false;  // A client was told so.
  };
  struct Read {
    const Witness* server;
    std::optional<Position> inherited;
  };

  void NoteCommand(Witness& witness, const Call& call);
  void NoteSyncRequest(Witness& primary, const Call& call, bool full);
  void CheckFullSync(const Witness& primary, const Witness& replica);
  void CheckHolders(Write& write, const Witness& server, std::string_view what);

  World& world_;
  const int replicas_to_ack_;
  Histories histories_;
  std::map<std::string, Witness> witnesses_;  // By the name of their machine.
  bool forced_ = false;

  uint64_t last_number_ = 0;
  std::map<uint64_t, Write> writes_;
  std::map<uint64_t, Read> reads_;  // Those on a primary.
};

}  // namespace baton::sim

#pragma once

#include <map>
#include <utility>
#include <vector>

#include "persistence.h"
#include "primary/primary.h"

namespace baton {

// All that depends on what replicas have acknowledged: `min-replicas-to-ack` through the reply
// gate, `min-replicas-to-write`, WAIT and WAITAOF.
class Acknowledgements {
 public:
  Acknowledgements(Engine& engine, Persistence& persistence, Primary& primary, Replica& replica);

 private:
  struct Waiter {
    LogPosition position;
    bool on_disk;  // WAITAOF, not WAIT.
    int64_t local;
    int64_t replicas;
  };

  void AddCommands();
  Reply Await(Call& call, Waiter waiter, Args& args);
  int64_t CountLocal(const Waiter& waiter) const;
  int64_t CountReplicas(const Waiter& waiter) const;
  bool Satisfied(const Waiter& waiter) const;
  Reply Answer(const Waiter& waiter, ReplyWriter out) const;

  // How far each replica that counts holds the log, furthest first.
  std::vector<LogPosition> Held(bool on_disk) const;
  int64_t CountGood() const;
  void Update();
  void UpdateGate();
  void Solicit();
  void FailOverdue();
  void Demoted();

  Engine& engine_;
  Persistence& persistence_;
  Primary& primary_;
  const int64_t& to_write_;
  const int64_t& max_lag_;
  const int64_t& to_ack_;
  const int64_t& ack_timeout_;

  // How far enough replicas have held the log. Nothing while the gate does not wait for them.
  std::optional<LogPosition> safe_;
  std::map<uint64_t, std::pair<Client*, Waiter>> waiters_;  // By client id.
  uint64_t unknown_outcomes_ = 0;
};

}  // namespace baton

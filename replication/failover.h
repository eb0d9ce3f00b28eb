#pragma once

#include <optional>

#include "primary/primary.h"
#include "replica/replica.h"

namespace baton {

// FAILOVER: pauses writes, waits until a replica has them all, and swaps roles with it.
class Failover {
 public:
  Failover(Engine& engine, WriteLog& log, Primary& primary, Replica& replica);

 private:
  enum class State { kNone, kAwaitingSync, kSwitching };

  Reply Command(Args args);
  std::optional<Reply> Refuse(const std::optional<Endpoint>& target) const;
  void Advance();
  void Switch(const Endpoint& target);
  void Abort(std::string_view reason);
  void End();

  Engine& engine_;
  Primary& primary_;
  Replica& replica_;

  State state_ = State::kNone;
  std::optional<Endpoint> target_;  // Nothing: the first to catch up.
  std::optional<Instant> deadline_;
  bool force_ = false;
};

}  // namespace baton

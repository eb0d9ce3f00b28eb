#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "base/clock.h"
#include "engine/client.h"

namespace baton {

// Postpones clients' commands. While writes are paused no key expires either, so the stream
// stands still and replicas can catch up with it.
class Pause {
 public:
  enum class Purpose { kClientCommand, kFailover, kShutdown };
  enum class Scope { kNone, kWrites, kAll };

  // Never narrows or shortens a pause that is already on for the same purpose.
  void Begin(Purpose purpose, Scope scope, Instant until = Instant::max());
  void End(Purpose purpose);
  void EndDue(Instant now);

  bool active() const { return scope_ != Scope::kNone; }
  bool Has(Purpose purpose) const {
    return reasons_[static_cast<size_t>(purpose)].scope != Scope::kNone;
  }
  Instant NextDeadline() const;
  size_t postponed_count() const { return postponed_.size(); }

  // Returns whether a command with these flags must wait. If so, `client` is woken afterwards.
  bool Postpones(Client& client, uint32_t flags);
  void Forget(Client& client) { std::erase(postponed_, &client); }

 private:
  struct Reason {
    Scope scope = Scope::kNone;
    Instant until;
  };

  std::array<Reason, 3> reasons_;
  Scope scope_ = Scope::kNone;  // The widest of `reasons_`.
  std::vector<Client*> postponed_;
};

}  // namespace baton

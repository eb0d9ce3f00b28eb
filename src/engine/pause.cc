#include "engine/pause.h"

#include <algorithm>

#include "engine/command.h"

namespace baton {

void Pause::Begin(Purpose purpose, Scope scope, Instant until) {
  Reason& reason = reasons_[static_cast<size_t>(purpose)];
  reason = {std::max(reason.scope, scope), std::max(reason.until, until)};
  scope_ = std::max(scope_, scope);
}

void Pause::End(Purpose purpose) {
  reasons_[static_cast<size_t>(purpose)] = {};
  scope_ = Scope::kNone;
  for (const Reason& reason : reasons_) scope_ = std::max(scope_, reason.scope);
  // Those that another purpose still covers come back here when they retry.
  for (Client* client : std::exchange(postponed_, {})) {
    client->postponed = false;
    client->transport.Wake();
  }
}

void Pause::EndDue(Instant now) {
  for (size_t i = 0; i < reasons_.size(); ++i) {
    if (reasons_[i].scope != Scope::kNone && reasons_[i].until <= now) End(static_cast<Purpose>(i));
  }
}

Instant Pause::NextDeadline() const {
  Instant next = Instant::max();
  for (const Reason& reason : reasons_) {
    if (reason.scope != Scope::kNone) next = std::min(next, reason.until);
  }
  return next;
}

bool Pause::Postpones(Client& client, uint32_t flags) {
  const bool writes = (flags & (kWrite | kMayReplicate)) != 0;
  if (scope_ != Scope::kAll && !(scope_ == Scope::kWrites && writes)) return false;
  client.postponed = true;
  postponed_.push_back(&client);
  return true;
}

}  // namespace baton

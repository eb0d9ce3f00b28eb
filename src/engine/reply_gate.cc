#include "engine/reply_gate.h"

namespace baton {

void ReplyGate::Vouch(Guard guard, LogPosition safe) {
  if (SafeFor(guard) == safe) return;
  if (safe_ == kWaived) {
    last_writes_.resize(kSlotCount);
    floor_ = latest_;
  }
  guards_[static_cast<size_t>(guard)] = safe;
  safe_ = *std::min_element(guards_.begin(), guards_.end());
  Release();
}

void ReplyGate::Release() {
  std::erase_if(holders_, [&](Client* client) {
    if (client->outbox.Release(safe_)) client->transport.Wake();
    return !client->outbox.holding();
  });
}

size_t ReplyGate::Fail(Guard guard, FunctionRef<bool(const Outbox::Hold&)> chosen,
                       std::string_view error) {
  const auto failing = [&](const Outbox::Hold& hold) {
    return hold.needs > SafeFor(guard) && chosen(hold);
  };
  size_t total = 0;
  for (Client* client : holders_) {
    const size_t count = client->outbox.Replace(failing, error);
    if (count > 0) client->transport.Wake();
    total += count;
  }
  Release();
  return total;
}

void ReplyGate::MarkAllWritten(LogPosition position) {
  latest_ = std::max(latest_, position);
  floor_ = latest_;
}

void ReplyGate::Settle(Client* client, size_t reply_begin, LogPosition written, Instant now) {
  // Effects that touched no key are expirations. A deadline that was safe needs no second vote.
  const bool wrote = written != 0 && (wrote_all_ || !written_slots_.empty() || safe_ == kWaived);
  if (wrote) {
    latest_ = needs_ = written;
    for (const uint32_t slot : written_slots_) last_writes_[slot] = written;
    if (wrote_all_) floor_ = written;
  }
  written_slots_.clear();
  wrote_all_ = false;

  if (client == nullptr) return;  // A transaction may go on, and its reply shows what it has read.
  const LogPosition needs = std::exchange(needs_, 0);
  client->seen = latest_;
  if (needs <= safe_ || !client->attached || client->outbox.size() == reply_begin) return;
  if (!client->outbox.holding()) holders_.push_back(client);
  client->outbox.HoldFrom(reply_begin, {.needs = needs, .since = now, .wrote = wrote});
}

}  // namespace baton

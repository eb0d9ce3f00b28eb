#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

#include "engine/client.h"

namespace baton {

// Holds a reply back until the log is safe up to the last write that the reply shows. Commands
// keep running meanwhile, so that commits group by themselves.
//
// A write's reply waits for that write. A read's reply waits for the last write to the keys it
// read, which a table by key hash knows; keys that share a slot only wait longer than they must.
class ReplyGate {
 public:
  // The parties that say what is safe. A reply needs all that are in force.
  enum class Guard { kDisk, kReplicas };

  // The guard is in force, and vouches for the log up to `safe`.
  void Vouch(Guard guard, LogPosition safe);
  // The guard no longer holds anything back.
  void Waive(Guard guard) { Vouch(guard, kWaived); }
  // Answers `error` in place of the chosen replies among those that `guard` is holding back.
  // Returns how many.
  size_t Fail(Guard guard, FunctionRef<bool(const Outbox::Hold&)> chosen, std::string_view error);

  // The end of the last write.
  LogPosition latest() const { return latest_; }
  bool HoldsRepliesFor(Guard guard) const { return !holders_.empty() && latest_ > SafeFor(guard); }
  size_t waiting_clients() const { return holders_.size(); }

  // Takes every key as last written at `position`.
  void MarkAllWritten(LogPosition position);

  // The running command reports what it touches, and Settle ends it.
  void NoteRead(int database, uint64_t key_hash) {
    if (safe_ < latest_)
      needs_ = std::max({needs_, floor_, last_writes_[SlotOf(database, key_hash)]});
  }
  void NoteReadOfAll() { needs_ = latest_; }
  void NoteWrite(int database, uint64_t key_hash) {
    if (safe_ != kWaived) written_slots_.push_back(SlotOf(database, key_hash));
  }
  void NoteWriteOfAll() { wrote_all_ = true; }
  // `written` is the end of the command's effects, or 0. The reply is what `client`, which may be
  // null, has gained since its outbox had the size `reply_begin`.
  void Settle(Client* client, size_t reply_begin, LogPosition written, Instant now);

  void Forget(Client& client) { std::erase(holders_, &client); }

 private:
  static constexpr LogPosition kWaived = UINT64_MAX;
  static constexpr size_t kSlotCount = 1 << 16;

  static uint32_t SlotOf(int database, uint64_t hash) { return (hash + database) % kSlotCount; }
  LogPosition SafeFor(Guard guard) const { return guards_[static_cast<size_t>(guard)]; }
  void Release();

  std::array<LogPosition, 2> guards_{kWaived, kWaived};
  LogPosition safe_ = kWaived;  // The least of `guards_`.
  LogPosition latest_ = 0;
  LogPosition floor_ = 0;                 // The last write that the table does not show by key.
  std::vector<LogPosition> last_writes_;  // Empty until a guard first comes into force.
  std::vector<Client*> holders_;

  // Of the running command.
  LogPosition needs_ = 0;
  std::vector<uint32_t> written_slots_;
  bool wrote_all_ = false;
};

}  // namespace baton

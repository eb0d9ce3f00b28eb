#include "keyspace/database.h"

#include <algorithm>
#include <utility>

namespace baton {

Database& Database::operator=(Database&& other) noexcept {
  entries_ = std::move(other.entries_);
  deadline_count_ = std::exchange(other.deadline_count_, 0);
  deadline_sum_ = std::exchange(other.deadline_sum_, 0);
  sweep_cursor_ = std::exchange(other.sweep_cursor_, 0);
  return *this;
}

UnixMs Database::MeanDeadline() const {
  return deadline_count_ == 0 ? 0 : static_cast<UnixMs>(deadline_sum_ / deadline_count_);
}

void Database::AddDeadline(uint64_t hash, UnixMs deadline) {
  if (deadline == kNoDeadline) return;
  ++deadline_count_;
  deadline_sum_ += deadline;
  UnixMs& earliest = entries_.slots().SegmentOf(hash).low_bound;
  earliest = std::min(earliest, deadline);
}

void Database::RemoveDeadline(UnixMs deadline) {
  if (deadline == kNoDeadline) return;
  --deadline_count_;
  deadline_sum_ -= deadline;
}

EntryPtr Database::Put(uint64_t hash, EntryPtr entry) {
  const UnixMs deadline = entry->deadline();
  EntryPtr old = entries_.Put(hash, std::move(entry));
  if (old) RemoveDeadline(old->deadline());
  AddDeadline(hash, deadline);
  return old;
}

EntryPtr Database::Extract(HashedKey key) {
  EntryPtr entry = entries_.Extract(key);
  if (entry) RemoveDeadline(entry->deadline());
  return entry;
}

Entry& Database::SetDeadline(Entry& entry, UnixMs deadline) {
  if (entry.deadline() == deadline) return entry;
  const uint64_t hash = HashBytes(entry.key());
  if (entry.has_deadline() && deadline != kNoDeadline) {
    RemoveDeadline(std::exchange(entry.stored_deadline(), deadline));
    AddDeadline(hash, deadline);
    return entry;
  }
  EntryPtr moved = entry.MoveTo(entry.key(), deadline);
  Entry& result = *moved;
  Put(hash, std::move(moved));
  return result;
}

Database::Sweep Database::SweepNext(UnixMs now, std::vector<Entry*>& expired) {
  if (deadline_count_ == 0) return {.wrapped = true};
  PointerTable::Segment& segment = entries_.slots().NextSegment(sweep_cursor_);
  Sweep sweep{.wrapped = sweep_cursor_ == 0};
  if (segment.low_bound >= now) return sweep;

  // Expired keys stay in the bound, because the caller may leave them where they are.
  segment.low_bound = INT64_MAX;
  PointerTable::ForEachIn(segment, [&](void* node) {
    auto* entry = static_cast<Entry*>(node);
    if (!entry->has_deadline()) return;
    ++sweep.examined;
    segment.low_bound = std::min(segment.low_bound, entry->deadline());
    if (entry->ExpiredAt(now)) expired.push_back(entry);
  });
  return sweep;
}

}  // namespace baton

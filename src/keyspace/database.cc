#include "keyspace/database.h"

#include <algorithm>
#include <utility>

#include "base/data_memory.h"
#include "types/hash.h"

namespace baton {
namespace {

static_assert(Hash::kNoDeadline == kNoDeadline);

// Of the key and its fields. INT64_MAX if there is none.
UnixMs EarliestDeadline(const Entry& entry) {
  const UnixMs own = entry.has_deadline() ? entry.deadline() : INT64_MAX;
  return entry.has_field_deadlines() ? std::min(own, entry.As<Hash>().EarliestDeadline()) : own;
}

}  // namespace

Database& Database::operator=(Database&& other) noexcept {
  entries_ = std::move(other.entries_);
  deadline_count_ = std::exchange(other.deadline_count_, 0);
  expiring_hash_count_ = std::exchange(other.expiring_hash_count_, 0);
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
  SweepBy(hash, deadline);
}

void Database::AddFieldDeadlines(uint64_t hash, const Entry& entry) {
  if (!entry.has_field_deadlines()) return;
  ++expiring_hash_count_;
  SweepBy(hash, entry.As<Hash>().EarliestDeadline());
}

void Database::SweepBy(uint64_t hash, UnixMs deadline) {
  UnixMs& earliest = entries_.slots().SegmentOf(hash).low_bound;
  earliest = std::min(earliest, deadline);
}

void Database::RemoveDeadline(UnixMs deadline) {
  if (deadline == kNoDeadline) return;
  --deadline_count_;
  deadline_sum_ -= deadline;
}

void Database::Forget(const Entry& entry) {
  RemoveDeadline(entry.deadline());
  expiring_hash_count_ -= entry.has_field_deadlines();
}

EntryPtr Database::Put(uint64_t hash, EntryPtr entry) {
  const Entry& placed = *entry;
  EntryPtr old = entries_.Put(hash, std::move(entry));
  if (old) Forget(*old);
  AddDeadline(hash, placed.deadline());
  AddFieldDeadlines(hash, placed);
  return old;
}

EntryPtr Database::Extract(HashedKey key) {
  EntryPtr entry = entries_.Extract(key);
  if (entry) Forget(*entry);
  return entry;
}

Entry& Database::SetDeadline(Entry& entry, UnixMs deadline) {
  if (entry.deadline() == deadline) return entry;
  const uint64_t hash = HashBytes(entry.key());
  if (entry.has_deadline() && deadline != kNoDeadline) {
    RemoveDeadline(entry.deadline());
    entry.store_deadline(deadline);
    AddDeadline(hash, deadline);
    return entry;
  }
  expiring_hash_count_ -= entry.has_field_deadlines();  // Put will see it without its value.
  EntryPtr moved = entry.MoveTo(entry.key(), deadline);
  moved->set_expires_locally(entry.expires_locally());
  Entry& result = *moved;
  Put(hash, std::move(moved));
  return result;
}

void Database::FieldDeadlinesChanged(const Entry& entry, bool had_deadlines) {
  expiring_hash_count_ -= had_deadlines;
  AddFieldDeadlines(HashBytes(entry.key()), entry);
}

Database::Sweep Database::SweepNext(UnixMs now, std::vector<Entry*>& due) {
  if (deadline_count_ == 0 && expiring_hash_count_ == 0) return {.wrapped = true};
  PointerTable::Segment& segment = entries_.slots().NextSegment(sweep_cursor_);
  Sweep sweep{.wrapped = sweep_cursor_ == 0};
  if (segment.low_bound >= now) return sweep;

  // Expired keys stay in the bound, because the caller may leave them where they are.
  segment.low_bound = INT64_MAX;
  PointerTable::ForEachIn(segment, [&](void* node) {
    auto* entry = static_cast<Entry*>(node);
    const UnixMs earliest = EarliestDeadline(*entry);
    if (earliest == INT64_MAX) return;
    ++sweep.examined;
    segment.low_bound = std::min(segment.low_bound, earliest);
    if (earliest < now) due.push_back(entry);
  });
  return sweep;
}

uint64_t Database::CompactKeys(uint64_t cursor, std::vector<std::string>& unfinished) {
  constexpr size_t kMostElementsAtOnce = 32;
  return entries_.ReplaceInSegment(cursor, [&](Entry* entry) {
    if (entry->ElementCount() > kMostElementsAtOnce || entry->CompactValue(0) != 0) {
      unfinished.emplace_back(entry->key());
    }
    if (!ShouldMoveData(entry)) return entry;
    const EntryPtr old(entry);
    EntryPtr moved = old->MoveTo(old->key(), old->deadline());
    moved->set_expires_locally(old->expires_locally());
    return moved.release();
  });
}

}  // namespace baton

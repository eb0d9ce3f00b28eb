#pragma once

#include <cstdint>
#include <vector>

#include "keyspace/entry.h"
#include "types/hash_table.h"

namespace baton {

// The keys of one database. It stores deadlines but never acts on them: an expired key is there
// until someone removes it. Commands go through Db (engine/db.h), which does.
class Database {
 public:
  Database() = default;
  Database(Database&& other) noexcept { *this = std::move(other); }
  Database& operator=(Database&& other) noexcept;

  size_t size() const { return entries_.size(); }
  bool empty() const { return entries_.empty(); }
  size_t deadline_count() const { return deadline_count_; }
  // 0 if no key has a deadline.
  UnixMs MeanDeadline() const;

  // Has no effect unless the database is empty.
  void Reserve(size_t count) { entries_.Reserve(count); }

  Entry* Find(HashedKey key) const { return entries_.Find(key); }
  // `hash` is HashBytes of the entry's key. Returns the entry that had that key, if any.
  EntryPtr Put(uint64_t hash, EntryPtr entry);
  EntryPtr Extract(HashedKey key);
  // kNoDeadline removes it. The entry may move: use the one returned.
  Entry& SetDeadline(Entry& entry, UnixMs deadline);

  // For ForEach, Scan, Pick and, through slots(), prefetching.
  const HashTable<Entry>& entries() const { return entries_; }

  struct Sweep {
    size_t examined = 0;   // Keys with a deadline that were looked at.
    bool wrapped = false;  // The sweep has passed the last key and starts over.
  };
  // Looks through the next thousand keys at most, adding those expired at `now` to `expired`.
  // Segments remember their earliest deadline, so those with nothing due cost nothing.
  Sweep SweepNext(UnixMs now, std::vector<Entry*>& expired);

 private:
  void AddDeadline(uint64_t hash, UnixMs deadline);
  void RemoveDeadline(UnixMs deadline);

  HashTable<Entry> entries_;
  size_t deadline_count_ = 0;
  __extension__ __int128 deadline_sum_ = 0;
  uint64_t sweep_cursor_ = 0;
};

}  // namespace baton

#pragma once

#include <cstdint>
#include <string>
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
  // How many hashes have a field with a deadline.
  size_t expiring_hash_count() const { return expiring_hash_count_; }

  // Has no effect unless the database is empty.
  void Reserve(size_t count) { entries_.Reserve(count); }

  Entry* Find(HashedKey key) const { return entries_.Find(key); }
  // `hash` is HashBytes of the entry's key. Returns the entry that had that key, if any.
  EntryPtr Put(uint64_t hash, EntryPtr entry);
  EntryPtr Extract(HashedKey key);
  // kNoDeadline removes it. The entry may move: use the one returned.
  Entry& SetDeadline(Entry& entry, UnixMs deadline);
  // Call after changing the field deadlines of a hash in place, before it can leave the database.
  // `had_deadlines` is what the hash said before. Put and Extract need no such call, but a value
  // must not be moved out of an entry that is still here.
  void FieldDeadlinesChanged(const Entry& entry, bool had_deadlines);

  // For ForEach, Scan, Pick and, through slots(), prefetching.
  const HashTable<Entry>& entries() const { return entries_; }

  struct Sweep {
    size_t examined = 0;   // Keys with some deadline that were looked at.
    bool wrapped = false;  // The sweep has passed the last key and starts over.
  };
  // Looks through the next thousand keys at most, adding to `due` those that are expired at `now`
  // or have a field that is. Segments remember their earliest deadline of either kind, so those
  // with nothing due cost nothing.
  Sweep SweepNext(UnixMs now, std::vector<Entry*>& due);

  // Moves those blocks of the next thousand keys or so that should move. Cursors start and end at
  // 0. Keys with large values are added to `unfinished`, for Entry::CompactValue.
  uint64_t CompactKeys(uint64_t cursor, std::vector<std::string>& unfinished);

 private:
  void AddDeadline(uint64_t hash, UnixMs deadline);
  void RemoveDeadline(UnixMs deadline);
  void AddFieldDeadlines(uint64_t hash, const Entry& entry);
  void Forget(const Entry& entry);
  void SweepBy(uint64_t hash, UnixMs deadline);

  HashTable<Entry> entries_;
  size_t deadline_count_ = 0;
  size_t expiring_hash_count_ = 0;
  __extension__ __int128 deadline_sum_ = 0;
  uint64_t sweep_cursor_ = 0;
};

}  // namespace baton

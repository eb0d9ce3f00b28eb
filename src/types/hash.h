#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "base/clock.h"
#include "base/function_ref.h"
#include "base/numbers.h"
#include "base/random.h"
#include "base/result.h"
#include "types/limits.h"
#include "types/listpack.h"
#include "types/value_type.h"

namespace baton {

// A map from fields to values: a listpack of pairs while it is small, then a hash table for good.
// From its first field deadline on, the listpack holds triples in order of deadline, and the table
// has a heap of deadlines beside it.
//
// It stores deadlines but never acts on them. A field is expired once its deadline is below `now`:
// methods that take `now` leave such fields out, and by default there are none. Whoever changes the
// deadlines of a hash in a Database must tell it.
//
// Views given to a visitor last for that call, visitors must not change the hash, and arguments
// must not point into it. Const methods change nothing, not even a cache.
class Hash {
 public:
  static constexpr ValueType kType = ValueType::kHash;
  static constexpr UnixMs kNoDeadline = -1;
  using Visitor = FunctionRef<void(std::string_view field, std::string_view value)>;
  using DeadlineVisitor =
      FunctionRef<void(std::string_view field, std::string_view value, UnixMs deadline)>;

  Hash() = default;
  Hash(Hash&& other) noexcept;
  Hash& operator=(Hash&& other) noexcept;
  ~Hash();
  Hash Clone() const;

  // Adopts alternating fields and values, or converts them if there are too many. Fails with
  // kCorrupt if a field has no value or is there twice.
  static Result<Hash> FromListpack(Listpack pairs, const EncodingLimits& limits);
  // The packed pairs, or null if the hash has another form.
  const Listpack* listpack() const { return form_ == 0 ? &packed_ : nullptr; }
  // The packed triples of field, value and deadline, or null if the hash has another form. They
  // ascend by deadline, and end with those that have 0 for none.
  const Listpack* triples() const { return form_ == kTimed ? &packed_ : nullptr; }

  // These count expired fields too.
  size_t size() const;
  bool empty() const { return size() == 0; }
  std::string_view encoding() const;
  size_t MemoryUsage() const;
  // See Entry::CompactValue.
  uint64_t Compact(uint64_t cursor);

  // The view lasts until the hash or `scratch` changes.
  std::optional<std::string_view> Get(std::string_view field, NumberText& scratch,
                                      UnixMs now = 0) const;
  bool Contains(std::string_view field, UnixMs now = 0) const;
  void ForEach(Visitor visit, UnixMs now = 0) const;
  // As HashTable::Scan. A packed hash is visited whole, whatever the cursor.
  uint64_t Scan(uint64_t cursor, size_t count, Visitor visit, UnixMs now = 0) const;
  // Visits one field, each equally likely. There must be one. A table tries until it finds one
  // that is not expired.
  void Pick(Random& random, Visitor visit, UnixMs now = 0) const;

  // Prepares for `count` fields in all. It allocates, so bound a count that is untrusted.
  void Reserve(size_t count, const EncodingLimits& limits);
  // Sets the field's value and its deadline. Returns whether it is new.
  bool Put(std::string_view field, std::string_view value, const EncodingLimits& limits,
           UnixMs deadline = kNoDeadline);
  bool Remove(std::string_view field);

  // --- Deadlines. Any but kNoDeadline that is below 1 is stored as 1. ---

  bool has_deadlines() const { return timed() && EarliestDeadline() != kNoDeadline; }
  // kNoDeadline if no field has one. Takes constant time.
  UnixMs EarliestDeadline() const;
  bool HasExpired(UnixMs now) const { return has_deadlines() && EarliestDeadline() < now; }
  // Nothing if there is no such field.
  std::optional<UnixMs> DeadlineOf(std::string_view field) const;
  void ForEachWithDeadline(DeadlineVisitor visit) const;
  // Takes time in proportion to the result.
  size_t CountExpired(UnixMs now) const;

  // Returns whether there is such a field.
  bool SetDeadline(std::string_view field, UnixMs deadline);
  // Visits and removes expired fields, the earliest first, and no more than `most`.
  void RemoveExpired(UnixMs now, size_t most, Visitor visit);

 private:
  struct Table;
  struct TimedTable;
  static constexpr uintptr_t kTimed = 1;

  bool timed() const { return (form_ & kTimed) != 0; }
  Table* table() const { return reinterpret_cast<Table*>(form_ & ~kTimed); }
  TimedTable* timed_table() const;  // Null for any other form.
  size_t stride() const { return timed() ? 3 : 2; }

  bool PutInTable(std::string_view field, std::string_view value, UnixMs deadline);
  bool PutTriple(std::string_view field, std::string_view value, UnixMs deadline);
  Hash CopyAsTable(size_t capacity) const;
  void MakeTimed();

  Listpack packed_;     // Empty while there is a table.
  uintptr_t form_ = 0;  // The table that it owns, if any, and the bit kTimed.
};

}  // namespace baton

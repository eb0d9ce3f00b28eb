#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string_view>
#include <variant>

#include "base/function_ref.h"
#include "base/random.h"
#include "base/result.h"
#include "types/intset.h"
#include "types/limits.h"
#include "types/listpack.h"
#include "types/value_type.h"

namespace baton {

// Distinct strings: an intset or a listpack while the set is small, then a hash table for good.
//
// Views given to a visitor last for that call, and visitors must not change the set. Const methods
// change nothing, not even a cache.
class Set {
 public:
  static constexpr ValueType kType = ValueType::kSet;
  using Visitor = FunctionRef<void(std::string_view member)>;

  Set();
  Set(Set&& other) noexcept;
  Set& operator=(Set&& other) noexcept;
  ~Set();
  Set Clone() const;

  // Both adopt the packed form, or convert it if it is over the limits.
  static Set FromIntset(Intset members, const EncodingLimits& limits);
  // Fails with kCorrupt if a member is there twice.
  static Result<Set> FromListpack(Listpack members, const EncodingLimits& limits);
  // The packed form, or null if the set has another.
  const Intset* intset() const { return std::get_if<Intset>(&members_); }
  const Listpack* listpack() const { return std::get_if<Listpack>(&members_); }

  size_t size() const;
  bool empty() const { return size() == 0; }
  std::string_view encoding() const;
  size_t MemoryUsage() const;
  // See Entry::CompactValue.
  uint64_t Compact(uint64_t cursor);

  bool Contains(std::string_view member) const;
  void ForEach(Visitor visit) const;
  // As HashTable::Scan. A packed set is visited whole, whatever the cursor.
  uint64_t Scan(uint64_t cursor, size_t count, Visitor visit) const;
  // Visits one member, each equally likely. The set must not be empty.
  void Pick(Random& random, Visitor visit) const;

  // Prepares for `count` members in all. It allocates, so bound a count that is untrusted.
  void Reserve(size_t count, const EncodingLimits& limits);
  // Both return whether the set changed.
  bool Add(std::string_view member, const EncodingLimits& limits);
  bool Remove(std::string_view member);

 private:
  struct Table;

  Table* table() const;
  void ConvertToListpack();
  void ConvertToTable(size_t capacity);

  std::variant<Intset, Listpack, std::unique_ptr<Table>> members_;
};

}  // namespace baton

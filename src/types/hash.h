#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>

#include "base/function_ref.h"
#include "base/numbers.h"
#include "base/random.h"
#include "base/result.h"
#include "types/limits.h"
#include "types/listpack.h"
#include "types/value_type.h"

namespace baton {

// A map from fields to values: a listpack of pairs while it is small, then a hash table for good.
//
// Views given to a visitor last for that call, visitors must not change the hash, and arguments
// must not point into it. Const methods change nothing, not even a cache.
class Hash {
 public:
  static constexpr ValueType kType = ValueType::kHash;
  using Visitor = FunctionRef<void(std::string_view field, std::string_view value)>;

  Hash();
  Hash(Hash&& other) noexcept;
  Hash& operator=(Hash&& other) noexcept;
  ~Hash();
  Hash Clone() const;

  // Adopts alternating fields and values, or converts them if there are too many. Fails with
  // kCorrupt if a field has no value or is there twice.
  static Result<Hash> FromListpack(Listpack pairs, const EncodingLimits& limits);
  // The packed form, or null if the hash is a table.
  const Listpack* listpack() const { return table_ ? nullptr : &packed_; }

  size_t size() const;
  bool empty() const { return size() == 0; }
  std::string_view encoding() const { return table_ ? "hashtable" : "listpack"; }
  size_t MemoryUsage() const;

  // The view lasts until the hash or `scratch` changes.
  std::optional<std::string_view> Get(std::string_view field, NumberText& scratch) const;
  bool Contains(std::string_view field) const;
  void ForEach(Visitor visit) const;
  // As HashTable::Scan. A packed hash is visited whole, whatever the cursor.
  uint64_t Scan(uint64_t cursor, size_t count, Visitor visit) const;
  // Visits one field, each equally likely. The hash must not be empty.
  void Pick(Random& random, Visitor visit) const;

  // Prepares for `count` fields in all. It allocates, so bound a count that is untrusted.
  void Reserve(size_t count, const EncodingLimits& limits);
  // Sets the field. Returns whether it is new.
  bool Put(std::string_view field, std::string_view value, const EncodingLimits& limits);
  bool Remove(std::string_view field);

 private:
  struct Table;

  void ConvertToTable(size_t capacity);

  Listpack packed_;  // Empty while there is a table.
  std::unique_ptr<Table> table_;
};

}  // namespace baton

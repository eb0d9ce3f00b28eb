#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "base/function_ref.h"
#include "base/random.h"
#include "base/result.h"
#include "types/limits.h"
#include "types/listpack.h"
#include "types/value_type.h"

namespace baton {

struct ScoredNode;

// Distinct members ordered by score, then by their bytes: a listpack of pairs while the set is
// small, then a hash table beside a tree with ranks. Rank 0 is the lowest. No score may be NaN.
//
// Views given to a visitor last for that call, visitors must not change the set, and arguments
// must not point into it. Const methods change nothing, not even a cache.
class SortedSet {
 public:
  static constexpr ValueType kType = ValueType::kSortedSet;
  using Visitor = FunctionRef<void(std::string_view member, double score)>;
  using Predicate = FunctionRef<bool(std::string_view member, double score)>;
  class Builder;

  SortedSet();
  SortedSet(SortedSet&& other) noexcept;
  SortedSet& operator=(SortedSet&& other) noexcept;
  ~SortedSet();
  SortedSet Clone() const;

  // Adopts alternating members and scores, or converts them if there are too many. Fails with
  // kCorrupt if a member has no score, is there twice or is out of order, or a score is no number.
  static Result<SortedSet> FromListpack(Listpack pairs, const EncodingLimits& limits);
  // The packed form, or null if the set has the large one.
  const Listpack* listpack() const { return index_ ? nullptr : &packed_; }

  size_t size() const;
  bool empty() const { return size() == 0; }
  // The large form goes by Redis's name for its own.
  std::string_view encoding() const { return index_ ? "skiplist" : "listpack"; }
  size_t MemoryUsage() const;
  // See Entry::CompactValue.
  uint64_t Compact(uint64_t cursor);

  std::optional<double> Score(std::string_view member) const;
  std::optional<size_t> Rank(std::string_view member) const;
  // How many members satisfy `is_before`, which must hold up to some rank and for none after.
  size_t PartitionPoint(Predicate is_before) const;

  void ForEach(Visitor visit, Order order = Order::kAscending) const {
    ForRange(0, size(), order, visit);
  }
  // Visits the ranks [first, first + count), which must exist, in either order.
  void ForRange(size_t first, size_t count, Order order, Visitor visit) const;
  // As HashTable::Scan. A packed set is visited whole, whatever the cursor.
  uint64_t Scan(uint64_t cursor, size_t count, Visitor visit) const;
  // Visits one member, each equally likely. The set must not be empty.
  void Pick(Random& random, Visitor visit) const;

  // Adds the member or changes its score. Returns whether it is new.
  bool Put(std::string_view member, double score, const EncodingLimits& limits);
  bool Remove(std::string_view member);
  // Removes the ranks [first, first + count), which must exist.
  void RemoveRange(size_t first, size_t count);

 private:
  struct Index;

  void ConvertToIndex();

  Listpack packed_;  // Empty while there is an index.
  std::unique_ptr<Index> index_;
};

// Makes a sorted set from members in any order, much faster than Put. Ascending and descending
// input need no sort.
class SortedSet::Builder {
 public:
  // Allocates for `expected` members, so bound a count that is untrusted. More or fewer may come.
  explicit Builder(size_t expected = 0);
  ~Builder();

  // Returns false, and changes nothing, if the member is there already.
  bool Add(std::string_view member, double score);
  // The score of a member that was added, which may still be changed, or null.
  double* FindScore(std::string_view member);

  SortedSet Finish(const EncodingLimits& limits) &&;

 private:
  friend SortedSet;

  void Sort();
  std::unique_ptr<Index> FinishIndex();

  std::unique_ptr<Index> index_;
  std::vector<ScoredNode*> nodes_;
};

}  // namespace baton

#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include "base/function_ref.h"
#include "types/limits.h"
#include "types/listpack.h"
#include "types/value_type.h"

namespace baton {

enum class ListEnd : uint8_t { kLeft, kRight };

// A sequence of strings: one listpack while it is small, then a deque of listpack nodes. An element
// too big to share a node has one of its own.
//
// Indexes must be in range. Views given to a visitor last for that call, and arguments must not
// point into the list. Const methods change nothing, not even a cache.
class List {
 public:
  static constexpr ValueType kType = ValueType::kList;
  using Visitor = FunctionRef<void(std::string_view element)>;

  List();
  List(List&& other) noexcept;
  List& operator=(List&& other) noexcept;
  ~List();
  List Clone() const;

  size_t size() const;
  bool empty() const { return size() == 0; }
  std::string_view encoding() const { return chain_ ? "quicklist" : "listpack"; }
  size_t MemoryUsage() const;
  // See Entry::CompactValue.
  uint64_t Compact(uint64_t cursor);

  void ForEach(Visitor visit) const;
  void ForRange(size_t first, size_t count, Visitor visit) const;
  // Visits the elements from one end on, for as long as `visit` returns true.
  void Walk(ListEnd from, FunctionRef<bool(std::string_view element)> visit) const;

  void Push(ListEnd end, std::string_view element, const EncodingLimits& limits);
  std::string Pop(ListEnd end, const EncodingLimits& limits);
  // The new element gets `index`, which may be size().
  void Insert(size_t index, std::string_view element, const EncodingLimits& limits);
  void Replace(size_t index, std::string_view element, const EncodingLimits& limits);
  // Drops `count` elements, at most size(), from one end.
  void Trim(ListEnd end, size_t count, const EncodingLimits& limits);
  // Removes the first `most` elements equal to `element`, seen from one end. Returns how many.
  size_t Remove(ListEnd from, std::string_view element, size_t most, const EncodingLimits& limits);

  // For snapshots. Nodes are never empty: AppendNode ignores an empty one, and takes any other as
  // it is unless it is far over the limit.
  void AppendNode(Listpack node, const EncodingLimits& limits);
  size_t node_count() const;
  const Listpack& node(size_t index) const;

 private:
  struct Chain;
  struct Place;

  Place Locate(size_t index) const;
  Listpack& NodeAt(ListEnd end);
  Chain& Expand();
  void ShrinkIfSmall(const EncodingLimits& limits);

  Listpack packed_;  // Empty while there is a chain.
  std::unique_ptr<Chain> chain_;
};

}  // namespace baton

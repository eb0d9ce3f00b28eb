#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include "base/function_ref.h"
#include "types/limits.h"

namespace baton {

struct ScoredNode;

// The order of a large sorted set: a B+ tree that counts what is under each branch, so that items
// are found, added and removed by rank in O(log n). It does not own the nodes and never compares
// them: the caller keeps the order, by finding ranks with PartitionPoint.
class RankTree {
 public:
  // The score is a copy of the node's, so that most comparisons need not visit the node.
  struct Item {
    double score;
    ScoredNode* node;
  };
  using Visitor = FunctionRef<void(const Item& item)>;

  RankTree() = default;
  RankTree(const RankTree&) = delete;
  RankTree& operator=(const RankTree&) = delete;
  ~RankTree();

  size_t size() const { return size_; }
  size_t MemoryUsage() const;

  // Fills an empty tree with nodes that are in order.
  void Build(std::span<ScoredNode* const> nodes);
  void Insert(size_t rank, Item item);
  Item Erase(size_t rank);
  // Follows the node of that rank to its new address.
  void SetNode(size_t rank, ScoredNode* node);

  // Visits the ranks [first, first + count) in either order.
  void ForRange(size_t first, size_t count, Order order, Visitor visit) const;

  // How many items satisfy `is_before`, which must hold up to some rank and for none after.
  template <typename Predicate>
  size_t PartitionPoint(const Predicate& is_before) const {
    size_t rank = 0;
    for (const Page* page = root_; page != nullptr;) {
      const size_t before =
          std::partition_point(page->items, page->items + page->count, is_before) - page->items;
      if (page->is_leaf || before == 0) return rank + before;
      const Child* children = static_cast<const Branch*>(page)->children;
      for (size_t i = 0; i + 1 < before; ++i) rank += children[i].size;
      page = children[before - 1].page;
    }
    return rank;
  }

 private:
  static constexpr size_t kFanout = 63;  // A leaf then fills 1 KiB, and a branch 2 KiB.

  // A branch's items are the lowest item under each child.
  struct Page {
    uint32_t count;
    bool is_leaf;
    Item items[kFanout];
  };
  struct Child {
    Page* page;
    size_t size;  // The items under it.
  };
  struct Branch : Page {
    Child children[kFanout];
  };
  struct Pages;  // The algorithms on pages.

  Page* root_ = nullptr;
  size_t size_ = 0;
};

}  // namespace baton

#include "types/rank_tree.h"

#include <cstring>
#include <vector>

#include "types/nodes.h"

namespace baton {

struct RankTree::Pages {
  // A page with fewer entries joins its neighbour, or takes some of its entries.
  static constexpr size_t kFewest = kFanout / 3;

  static Child* ChildrenOf(Page& page) { return static_cast<Branch&>(page).children; }

  static Page* New(bool is_leaf) {
    Page* page = is_leaf ? new Page : new Branch;
    page->count = 0;
    page->is_leaf = is_leaf;
    return page;
  }

  // Frees the page with all that is under it.
  static void Delete(Page* page) {
    if (page->is_leaf) return delete page;
    for (size_t i = 0; i < page->count; ++i) Delete(ChildrenOf(*page)[i].page);
    delete static_cast<Branch*>(page);
  }

  static size_t MemoryUsage(Page& page) {
    if (page.is_leaf) return sizeof(Page);
    if (ChildrenOf(page)[0].page->is_leaf) return sizeof(Branch) + page.count * sizeof(Page);
    size_t bytes = sizeof(Branch);
    for (size_t i = 0; i < page.count; ++i) bytes += MemoryUsage(*ChildrenOf(page)[i].page);
    return bytes;
  }

  static size_t SizeOf(Page& page) {
    if (page.is_leaf) return page.count;
    size_t size = 0;
    for (size_t i = 0; i < page.count; ++i) size += ChildrenOf(page)[i].size;
    return size;
  }

  static void Copy(Page& from, size_t first, size_t count, Page& to, size_t at) {
    std::memmove(to.items + at, from.items + first, count * sizeof(Item));
    if (from.is_leaf) return;
    std::memmove(ChildrenOf(to) + at, ChildrenOf(from) + first, count * sizeof(Child));
  }

  static void OpenGap(Page& page, size_t at, size_t count) {
    Copy(page, at, page.count - at, page, at + count);
    page.count += count;
  }

  static void CloseGap(Page& page, size_t at, size_t count) {
    page.count -= count;
    Copy(page, at + count, page.count - at, page, at);
  }

  // Moves entries between neighbours until the left one has `left_count`.
  static void Shift(Page& left, Page& right, size_t left_count) {
    if (left_count < left.count) {
      OpenGap(right, 0, left.count - left_count);
      Copy(left, left_count, left.count - left_count, right, 0);
    } else {
      Copy(right, 0, left_count - left.count, left, left.count);
      CloseGap(right, 0, left_count - left.count);
    }
    left.count = left_count;
  }

  static void SetChild(Page& branch, size_t index, Page* child) {
    branch.items[index] = child->items[0];
    ChildrenOf(branch)[index] = {child, SizeOf(*child)};
  }

  // The child that holds `rank`, or the last. `rank` becomes the rank within that child.
  static size_t FindChild(Page& branch, size_t& rank) {
    const Child* children = ChildrenOf(branch);
    size_t index = 0;
    while (index + 1 < branch.count && rank >= children[index].size) rank -= children[index++].size;
    return index;
  }

  // Splits a full child.
  static void Split(Page& branch, size_t index, size_t left_count) {
    Page* left = ChildrenOf(branch)[index].page;
    Page* right = New(left->is_leaf);
    Shift(*left, *right, left_count);
    OpenGap(branch, index + 1, 1);
    SetChild(branch, index, left);
    SetChild(branch, index + 1, right);
  }

  // The page must not be full.
  static void Insert(Page& page, size_t rank, Item item, bool is_highest) {
    if (page.is_leaf) {
      OpenGap(page, rank, 1);
      page.items[rank] = item;
      return;
    }
    const size_t rank_in_page = rank;
    const size_t index = FindChild(page, rank);
    Child& child = ChildrenOf(page)[index];
    if (child.page->count == kFanout) {
      // Scores that only rise, as times do, would otherwise leave every leaf half empty.
      Split(page, index, is_highest && child.page->is_leaf ? kFanout - 1 : kFanout / 2);
      return Insert(page, rank_in_page, item, is_highest);
    }
    Insert(*child.page, rank, item, is_highest);
    ++child.size;
    if (rank == 0) page.items[index] = item;
  }

  // Joins the children `index` and `index + 1`, or evens them out.
  static void Rebalance(Page& branch, size_t index) {
    Page* left = ChildrenOf(branch)[index].page;
    Page* right = ChildrenOf(branch)[index + 1].page;
    const size_t total = left->count + right->count;
    if (total < kFanout) {
      Shift(*left, *right, total);
      Delete(right);
      CloseGap(branch, index + 1, 1);
    } else {
      Shift(*left, *right, total / 2);
      SetChild(branch, index + 1, right);
    }
    SetChild(branch, index, left);
  }

  static Item Erase(Page& page, size_t rank) {
    if (page.is_leaf) {
      const Item item = page.items[rank];
      CloseGap(page, rank, 1);
      return item;
    }
    const size_t index = FindChild(page, rank);
    Child& child = ChildrenOf(page)[index];
    const Item item = Erase(*child.page, rank);
    --child.size;
    if (child.page->count < kFewest) {
      Rebalance(page, index == 0 ? 0 : index - 1);
    } else {
      page.items[index] = child.page->items[0];
    }
    return item;
  }

  static void VisitLeaf(Page& leaf, size_t first, size_t last, Order order, Visitor visit) {
    for (size_t i = first; i < last; ++i) __builtin_prefetch(leaf.items[i].node);
    for (size_t i = first; i < last; ++i) {
      visit(leaf.items[order == Order::kAscending ? i : first + last - 1 - i]);
    }
  }

  // Visits the ranks [first, last) of a page that has `size` items under it.
  static void Visit(Page& page, size_t size, size_t first, size_t last, Order order,
                    Visitor visit) {
    if (page.is_leaf) return VisitLeaf(page, first, last, order, visit);
    const bool ascending = order == Order::kAscending;
    size_t passed = 0;
    for (size_t i = 0; i < page.count; ++i) {
      const Child& child = ChildrenOf(page)[ascending ? i : page.count - 1 - i];
      const size_t start = ascending ? passed : size - passed - child.size;
      passed += child.size;
      const size_t from = std::max(first, start);
      const size_t to = std::min(last, start + child.size);
      if (from < to) Visit(*child.page, child.size, from - start, to - start, order, visit);
    }
  }

  // Spreads `count` entries evenly over as few pages as hold them. `fill` sets one entry.
  template <typename Fill>
  static std::vector<Page*> BuildLevel(size_t count, bool is_leaf, const Fill& fill) {
    std::vector<Page*> pages((count + kFanout - 1) / kFanout);
    size_t next = 0;
    for (size_t i = 0; i < pages.size(); ++i) {
      Page* page = pages[i] = New(is_leaf);
      page->count = (count - next) / (pages.size() - i);
      for (size_t slot = 0; slot < page->count; ++slot) fill(*page, slot, next++);
    }
    return pages;
  }
};

RankTree::~RankTree() {
  if (root_) Pages::Delete(root_);
}

size_t RankTree::MemoryUsage() const { return root_ ? Pages::MemoryUsage(*root_) : 0; }

void RankTree::Build(std::span<ScoredNode* const> nodes) {
  if (nodes.empty()) return;
  auto level = Pages::BuildLevel(nodes.size(), true, [&](Page& leaf, size_t slot, size_t i) {
    leaf.items[slot] = {nodes[i]->score, nodes[i]};
  });
  while (level.size() > 1) {
    level = Pages::BuildLevel(level.size(), false, [&](Page& branch, size_t slot, size_t i) {
      Pages::SetChild(branch, slot, level[i]);
    });
  }
  root_ = level.front();
  size_ = nodes.size();
}

void RankTree::Insert(size_t rank, Item item) {
  if (!root_) root_ = Pages::New(true);
  if (root_->count == kFanout) {  // The insert will split it, now that it is a child.
    Page* branch = Pages::New(false);
    branch->count = 1;
    Pages::SetChild(*branch, 0, root_);
    root_ = branch;
  }
  Pages::Insert(*root_, rank, item, rank == size_);
  ++size_;
}

RankTree::Item RankTree::Erase(size_t rank) {
  const Item item = Pages::Erase(*root_, rank);
  --size_;
  if (!root_->is_leaf && root_->count == 1) {
    Page* branch = std::exchange(root_, Pages::ChildrenOf(*root_)[0].page);
    branch->count = 0;
    Pages::Delete(branch);
  }
  return item;
}

void RankTree::SetNode(size_t rank, ScoredNode* node) {
  Page* page = root_;
  while (!page->is_leaf) {
    const size_t index = Pages::FindChild(*page, rank);
    if (rank == 0) page->items[index].node = node;
    page = Pages::ChildrenOf(*page)[index].page;
  }
  page->items[rank].node = node;
}

void RankTree::ForRange(size_t first, size_t count, Order order, Visitor visit) const {
  if (count > 0) Pages::Visit(*root_, size_, first, first + count, order, visit);
}

}  // namespace baton

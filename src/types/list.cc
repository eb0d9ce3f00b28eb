#include "types/list.h"

#include <algorithm>
#include <deque>

namespace baton {
namespace {

using Position = Listpack::Position;

constexpr size_t kLargestNodeSetting = 64 * 1024;

// How much a node of several elements may hold.
struct NodeLimit {
  explicit NodeLimit(const EncodingLimits& limits) {
    const int64_t setting = limits.list_max_listpack_size;
    if (setting < 0) {
      bytes = size_t{2048} << -std::max<int64_t>(setting, -5);
    } else {
      count = std::max<int64_t>(setting, 1);
    }
  }

  bool Allows(const Listpack& node, size_t more_bytes = 0, size_t more_count = 0) const {
    return node.bytes().size() + more_bytes <= bytes && node.size() + more_count <= count;
  }
  bool HasRoom(const Listpack& node, std::string_view element) const {
    return Allows(node, Listpack::EntrySize(element), 1);
  }

  size_t bytes = size_t{8} * 1024;
  size_t count = SIZE_MAX;
};

Listpack NodeOf(std::string_view element) {
  Listpack node;
  node.Append(element);
  return node;
}

// Removes up to `most` entries equal to `element`, and returns how many.
size_t RemoveFromNode(Listpack& node, ListEnd from, std::string_view element, size_t most) {
  NumberText scratch;
  const auto remove_if_equal = [&](Position at) {
    if (node.Get(at).Text(scratch) != element) return false;
    node.Erase(at, node.Next(at));
    return true;
  };
  size_t removed = 0;
  if (from == ListEnd::kLeft) {
    for (Position at = Listpack::begin(); at != node.end() && removed < most;) {
      if (remove_if_equal(at)) {
        ++removed;
      } else {
        at = node.Next(at);
      }
    }
  } else {
    for (Position at = node.end(); at != Listpack::begin() && removed < most;) {
      at = node.Previous(at);
      removed += remove_if_equal(at);
    }
  }
  return removed;
}

void TrimNode(Listpack& node, ListEnd end, size_t count) {
  if (end == ListEnd::kLeft) {
    node.Erase(Listpack::begin(), node.Seek(count));
  } else {
    node.Erase(node.Seek(node.size() - count), node.end());
  }
}

}  // namespace

struct List::Place {
  size_t node;
  Position position;
};

struct List::Chain {
  // Drops the empty nodes among [first, last), and joins neighbours there that fit in one node.
  void Compact(size_t first, size_t last, NodeLimit limit) {
    last = std::min(last, nodes.size());
    size_t kept = first;
    for (size_t i = first; i < last; ++i) {
      Listpack& node = nodes[i];
      if (node.empty()) continue;
      if (kept > 0 && limit.Allows(nodes[kept - 1], node.end() - Listpack::begin(), node.size())) {
        nodes[kept - 1].AppendRange(node, Listpack::begin(), node.end());
      } else {
        std::swap(nodes[kept++], node);
      }
    }
    nodes.erase(nodes.begin() + kept, nodes.begin() + last);
  }

  // Puts the element between the two halves of a node that has no room for it.
  void InsertBySplitting(Place place, std::string_view element, NodeLimit limit) {
    Listpack& head = nodes[place.node];
    Listpack tail;
    tail.AppendRange(head, place.position, head.end());
    head.Erase(place.position, head.end());
    nodes.insert(nodes.begin() + place.node + 1, std::move(tail));
    nodes.insert(nodes.begin() + place.node + 1, NodeOf(element));
    Compact(place.node, place.node + 4, limit);
  }

  std::deque<Listpack> nodes;
  size_t size = 0;
};

List::List() = default;
List::List(List&& other) noexcept = default;
List& List::operator=(List&& other) noexcept = default;
List::~List() = default;

List List::Clone() const {
  List copy;
  copy.packed_ = packed_.Clone();
  if (chain_) {
    Chain& chain = copy.Expand();
    for (const Listpack& node : chain_->nodes) chain.nodes.push_back(node.Clone());
    chain.size = chain_->size;
  }
  return copy;
}

size_t List::size() const { return chain_ ? chain_->size : packed_.size(); }
size_t List::node_count() const { return chain_ ? chain_->nodes.size() : !packed_.empty(); }
const Listpack& List::node(size_t index) const { return chain_ ? chain_->nodes[index] : packed_; }

size_t List::MemoryUsage() const {
  if (!chain_) return packed_.MemoryUsage();
  size_t bytes = sizeof(Chain);
  for (const Listpack& node : chain_->nodes) bytes += sizeof(node) + node.MemoryUsage();
  return bytes;
}

uint64_t List::Compact(uint64_t cursor) {
  packed_.Compact();
  return chain_ ? packed::CompactSome(chain_->nodes, cursor) : 0;
}

void List::ForEach(Visitor visit) const {
  for (size_t i = 0; i < node_count(); ++i) node(i).ForEach(visit);
}

void List::ForRange(size_t first, size_t count, Visitor visit) const {
  if (count == 0) return;
  NumberText scratch;
  for (Place place = Locate(first); count > 0; place = {place.node + 1, Listpack::begin()}) {
    const Listpack& current = node(place.node);
    for (; count > 0 && place.position != current.end(); --count) {
      visit(current.Read(place.position).Text(scratch));
    }
  }
}

void List::Walk(ListEnd from, FunctionRef<bool(std::string_view)> visit) const {
  NumberText scratch;
  const size_t nodes = node_count();
  for (size_t i = 0; i < nodes; ++i) {
    if (from == ListEnd::kLeft) {
      const Listpack& current = node(i);
      for (Position at = Listpack::begin(); at != current.end();) {
        if (!visit(current.Read(at).Text(scratch))) return;
      }
    } else {
      const Listpack& current = node(nodes - 1 - i);
      for (Position at = current.end(); at != Listpack::begin();) {
        at = current.Previous(at);
        if (!visit(current.Get(at).Text(scratch))) return;
      }
    }
  }
}

void List::Push(ListEnd end, std::string_view element, const EncodingLimits& limits) {
  Listpack& edge = NodeAt(end);
  if (NodeLimit(limits).HasRoom(edge, element)) {
    edge.Insert(end == ListEnd::kLeft ? Listpack::begin() : edge.end(), element);
  } else if (end == ListEnd::kLeft) {
    Expand().nodes.push_front(NodeOf(element));
  } else {
    Expand().nodes.push_back(NodeOf(element));
  }
  if (chain_) ++chain_->size;
}

std::string List::Pop(ListEnd end, const EncodingLimits& limits) {
  const Listpack& edge = NodeAt(end);
  const Position at = end == ListEnd::kLeft ? Listpack::begin() : edge.Previous(edge.end());
  NumberText scratch;
  std::string element(edge.Get(at).Text(scratch));
  Trim(end, 1, limits);
  return element;
}

void List::Insert(size_t index, std::string_view element, const EncodingLimits& limits) {
  if (index == 0) return Push(ListEnd::kLeft, element, limits);
  if (index == size()) return Push(ListEnd::kRight, element, limits);
  const NodeLimit limit(limits);
  const Place place = Locate(index);
  Listpack& target = chain_ ? chain_->nodes[place.node] : packed_;
  if (limit.HasRoom(target, element)) {
    target.Insert(place.position, element);
  } else {
    Expand().InsertBySplitting(place, element, limit);
  }
  if (chain_) ++chain_->size;
}

void List::Replace(size_t index, std::string_view element, const EncodingLimits& limits) {
  const NodeLimit limit(limits);
  const Place place = Locate(index);
  Listpack& target = chain_ ? chain_->nodes[place.node] : packed_;
  const Position next = target.Next(place.position);
  const size_t old_size = next - place.position;
  const size_t new_size = Listpack::EntrySize(element);
  if (new_size <= old_size || limit.Allows(target, new_size - old_size)) {
    target.Splice(place.position, next, {element});
  } else {
    target.Erase(place.position, next);
    if (!chain_) return Insert(index, element, limits);
    chain_->InsertBySplitting(place, element, limit);
  }
  ShrinkIfSmall(limits);
}

void List::Trim(ListEnd end, size_t count, const EncodingLimits& limits) {
  if (chain_) {
    chain_->size -= count;
    while (count > 0 && NodeAt(end).size() <= count) {
      count -= NodeAt(end).size();
      end == ListEnd::kLeft ? chain_->nodes.pop_front() : chain_->nodes.pop_back();
    }
  }
  if (count > 0) TrimNode(NodeAt(end), end, count);
  ShrinkIfSmall(limits);
}

size_t List::Remove(ListEnd from, std::string_view element, size_t most,
                    const EncodingLimits& limits) {
  if (!chain_) return RemoveFromNode(packed_, from, element, most);
  const size_t nodes = node_count();
  size_t removed = 0;
  size_t seen = 0;
  for (; seen < nodes && removed < most; ++seen) {
    Listpack& current = chain_->nodes[from == ListEnd::kLeft ? seen : nodes - 1 - seen];
    removed += RemoveFromNode(current, from, element, most - removed);
  }
  if (removed == 0) return 0;
  chain_->size -= removed;
  const size_t first = from == ListEnd::kLeft ? 0 : nodes - seen;
  chain_->Compact(first, first + seen + 1, NodeLimit(limits));
  ShrinkIfSmall(limits);
  return removed;
}

void List::AppendNode(Listpack node, const EncodingLimits& limits) {
  if (node.empty()) return;
  if (empty() && NodeLimit(limits).Allows(node)) {
    packed_ = std::move(node);
  } else if (node.end() > 2 * kLargestNodeSetting && node.size() > 1) {
    node.ForEach([&](std::string_view element) { Push(ListEnd::kRight, element, limits); });
  } else {
    Chain& chain = Expand();
    chain.size += node.size();
    chain.nodes.push_back(std::move(node));
  }
}

List::Place List::Locate(size_t index) const {
  size_t i = 0;
  size_t start = 0;  // The index of the first element of node i.
  if (index < size() / 2) {
    while (start + node(i).size() <= index) start += node(i++).size();
  } else {
    for (i = node_count(), start = size(); start > index;) start -= node(--i).size();
  }
  return {i, node(i).Seek(index - start)};
}

Listpack& List::NodeAt(ListEnd end) {
  if (!chain_) return packed_;
  return end == ListEnd::kLeft ? chain_->nodes.front() : chain_->nodes.back();
}

List::Chain& List::Expand() {
  if (chain_) return *chain_;
  chain_ = std::make_unique<Chain>();
  chain_->size = packed_.size();
  if (!packed_.empty()) chain_->nodes.push_back(std::exchange(packed_, {}));
  return *chain_;
}

// Waits for half the limit, so that a list near the limit does not change form at every step.
void List::ShrinkIfSmall(const EncodingLimits& limits) {
  if (!chain_ || chain_->nodes.size() > 1) return;
  if (!chain_->nodes.empty()) {
    Listpack& only = chain_->nodes.front();
    if (!NodeLimit(limits).Allows(only, only.bytes().size(), only.size())) return;
    packed_ = std::move(only);
  }
  chain_.reset();
}

}  // namespace baton

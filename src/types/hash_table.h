#pragma once

#include <cstdint>
#include <memory>
#include <string_view>
#include <utility>

#include "base/hash.h"
#include "types/pointer_table.h"

namespace baton {

// Frees a node that was allocated together with its bytes.
template <typename Node>
struct NodeDeleter {
  void operator()(Node* node) const { Node::Destroy(node); }
};

template <typename Node>
using NodePtr = std::unique_ptr<Node, NodeDeleter<Node>>;

// A key with its hash, so that several steps on one key hash it once.
struct HashedKey {
  HashedKey(std::string_view key) : bytes(key), hash(HashBytes(key)) {}
  HashedKey(std::string_view key, uint64_t known_hash) : bytes(key), hash(known_hash) {}

  std::string_view bytes;
  uint64_t hash;
};

// Owns nodes and finds them by key. It holds the keys of a database and the members of large
// collections. A Node has `std::string_view key() const` and `static void Destroy(Node*)`.
// Nodes move only in ReplaceInSegment. PointerTable explains the layout and gives the contracts of
// the walks.
template <typename Node>
class HashTable {
 public:
  HashTable() : table_([](const void* node) { return static_cast<const Node*>(node)->key(); }) {}
  HashTable(HashTable&&) noexcept = default;
  HashTable& operator=(HashTable&& other) noexcept {
    const HashTable old(std::move(*this));
    table_ = std::move(other.table_);
    return *this;
  }
  ~HashTable() {
    table_.ForEach([](void* node) { Node::Destroy(static_cast<Node*>(node)); });
  }

  size_t size() const { return table_.size(); }
  bool empty() const { return size() == 0; }
  void Reserve(size_t count) { table_.Reserve(count); }

  Node* Find(HashedKey key) const {
    const uint64_t* slot = FindSlot(key);
    return slot ? NodeIn(*slot) : nullptr;
  }

  // Adds the node, whose key hashes to `hash`. Returns the node that had that key, if any.
  NodePtr<Node> Put(uint64_t hash, NodePtr<Node> node) {
    uint64_t* slot = FindSlot({node->key(), hash});
    if (slot == nullptr) {
      table_.Insert(hash, node.release());
      return nullptr;
    }
    NodePtr<Node> old(NodeIn(*slot));
    PointerTable::SetNode(*slot, node.release());
    return old;
  }

  // Takes the node out. Null if there is none.
  NodePtr<Node> Extract(HashedKey key) {
    uint64_t* slot = FindSlot(key);
    if (slot == nullptr) return nullptr;
    NodePtr<Node> node(NodeIn(*slot));
    table_.Erase(key.hash, slot);
    return node;
  }

  template <typename Visit>
  void ForEach(const Visit& visit) const {
    table_.ForEach([&](void* node) { visit(*static_cast<Node*>(node)); });
  }

  template <typename Visit>
  uint64_t Scan(uint64_t cursor, size_t count, const Visit& visit) const {
    return table_.Scan(cursor, count, [&](void* node) { visit(*static_cast<Node*>(node)); });
  }

  Node& Pick(Random& random) const { return *static_cast<Node*>(table_.Pick(random)); }

  // `replace` takes over a node, and returns it or the one that has taken its place.
  template <typename Replace>
  uint64_t ReplaceInSegment(uint64_t cursor, const Replace& replace) {
    return table_.ReplaceInSegment(
        cursor, [&](void* node) -> void* { return replace(static_cast<Node*>(node)); });
  }

  // For prefetching, memory use and walks by segment.
  const PointerTable& slots() const { return table_; }

 private:
  static Node* NodeIn(uint64_t slot) { return static_cast<Node*>(PointerTable::NodeOf(slot)); }

  uint64_t* FindSlot(HashedKey key) const {
    return table_.FindSlot(key.hash, [&](const void* node) {
      return static_cast<const Node*>(node)->key() == key.bytes;
    });
  }

  PointerTable table_;
};

}  // namespace baton

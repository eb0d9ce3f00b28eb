#pragma once

#include <algorithm>
#include <cstdint>
#include <new>
#include <string_view>

#include "base/data_memory.h"
#include "types/hash_table.h"
#include "types/packed_bytes.h"

// The members of large collections. Each is one allocation: its fields, then its bytes.
namespace baton {

// Text after its size, which takes one byte if it is below 255 and five if not.
namespace sized_text {

constexpr uint8_t kLong = 255;

inline size_t RoomFor(std::string_view text) { return (text.size() < kLong ? 1 : 5) + text.size(); }

// Returns the end.
inline char* Write(char* at, std::string_view text) {
  *at++ = static_cast<char>(std::min<size_t>(text.size(), kLong));
  if (text.size() >= kLong) {
    packed::Store<uint32_t>(at, text.size());
    at += sizeof(uint32_t);
  }
  return std::copy(text.begin(), text.end(), at);
}

inline std::string_view Read(const void* start) {
  const auto* at = static_cast<const char*>(start);
  const auto size = static_cast<uint8_t>(*at);
  if (size == kLong) [[unlikely]]
    return {at + 5, packed::Load<uint32_t>(at + 1)};
  return {at + 1, size};
}

}  // namespace sized_text

struct MemberNode {
  static NodePtr<MemberNode> Create(std::string_view member) {
    auto* block = static_cast<char*>(AllocateData(sized_text::RoomFor(member)));
    NodePtr<MemberNode> node(new (block) MemberNode);
    sized_text::Write(block, member);
    return node;
  }
  static void Destroy(MemberNode* node) { FreeData(node); }

  std::string_view key() const { return sized_text::Read(this); }
};

struct ScoredNode {
  static NodePtr<ScoredNode> Create(std::string_view member, double score) {
    const size_t size = AlignedDataSize(sizeof(ScoredNode) + sized_text::RoomFor(member));
    NodePtr<ScoredNode> node(new (AllocateData(size)) ScoredNode{score});
    sized_text::Write(reinterpret_cast<char*>(node.get() + 1), member);
    return node;
  }
  static void Destroy(ScoredNode* node) { FreeData(node); }

  std::string_view key() const { return sized_text::Read(this + 1); }

  double score;
};

// The heap bytes of a table and its nodes. Those of a big table are estimated from a sample.
template <typename Node>
size_t TableMemoryUsage(const HashTable<Node>& table) {
  constexpr size_t kSampleSize = 1024;
  size_t bytes = 0;
  size_t sampled = 0;
  table.Scan(0, kSampleSize, [&](const Node& node) {
    bytes += DataSize(&node);
    ++sampled;
  });
  const double scale = sampled == 0 ? 0 : static_cast<double>(table.size()) / sampled;
  return table.slots().MemoryUsage() + static_cast<size_t>(bytes * scale);
}

}  // namespace baton

#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

#include "base/function_ref.h"
#include "base/random.h"

namespace baton {

// The untyped core of HashTable: a set of pointers to nodes that hold their own keys.
//
// It uses extendible hashing. The top bits of a key's position pick a segment through a directory,
// and the next bits pick a home slot in it, from which probing is linear. A full segment grows by a
// fifth or so, and at its largest splits, so the table is always 65 to 81% full while it grows and
// no operation moves more than about a thousand nodes. Slots are ordered by position at every size,
// so a position is a scan cursor that stays valid however the table grows or shrinks.
//
// A slot is 8 bytes: the 16 position bits that follow the segment's prefix, and a 48-bit pointer.
class PointerTable {
 public:
  using KeyOf = std::string_view (*)(const void* node);
  using Visitor = FunctionRef<void(void* node)>;

  // A run of slots, and one number that the owner keeps about the nodes in them: a bound that is
  // at most each node's own. Splits and merges keep that true.
  struct Segment {
    uint16_t size;
    uint16_t capacity;
    uint8_t depth;  // How many position bits all its nodes share.
    int64_t low_bound;
    uint64_t* slots;

    size_t HomeOf(uint64_t slot) const { return (slot >> 48) * capacity >> 16; }
    size_t After(size_t index) const { return index + 1 == capacity ? 0 : index + 1; }
  };

  explicit PointerTable(KeyOf key_of);
  PointerTable(PointerTable&& other) noexcept;
  PointerTable& operator=(PointerTable&& other) noexcept;
  ~PointerTable();  // Leaves the nodes alone.

  size_t size() const { return size_; }
  size_t MemoryUsage() const;
  // Makes room for `count` nodes. Has no effect unless the table is empty.
  void Reserve(size_t count);

  // The slot whose node has this hash and satisfies `matches`, or null.
  template <typename Matches>
  uint64_t* FindSlot(uint64_t hash, const Matches& matches) const {
    if (size_ == 0) return nullptr;
    const Segment& segment = SegmentOf(hash);
    const uint64_t tag = TagOf(hash, segment);
    for (size_t i = segment.HomeOf(tag); segment.slots[i] != 0; i = segment.After(i)) {
      uint64_t& slot = segment.slots[i];
      if ((slot & kTagMask) == tag && matches(NodeOf(slot))) return &slot;
    }
    return nullptr;
  }

  static void* NodeOf(uint64_t slot) { return reinterpret_cast<void*>(slot & ~kTagMask); }
  static void SetNode(uint64_t& slot, void* node) {
    slot = (slot & kTagMask) | reinterpret_cast<uint64_t>(node);
  }

  // The node's key must not be in the table.
  void Insert(uint64_t hash, void* node);
  void Erase(uint64_t hash, uint64_t* slot);

  // The two cache misses of a lookup, to be started some lookups ahead and in this order.
  void PrefetchSlot(uint64_t hash) const {
    if (directory_.empty()) return;
    const Segment& segment = SegmentOf(hash);
    const auto home =
        reinterpret_cast<uintptr_t>(segment.slots + segment.HomeOf(TagOf(hash, segment)));
    Prefetch(home);
    Prefetch(home + 5 * sizeof(uint64_t));  // Runs often go on in the next cache line.
  }
  void PrefetchNode(uint64_t hash) const;

  // Slots lie in the order of this.
  uint64_t PositionOf(uint64_t hash) const { return hash * salt_; }

  // Visitors must not change the table. A large one is visited in no fixed order.
  void ForEach(Visitor visit) const;
  // Visits about `count` nodes from `cursor` on, and returns the next cursor. Scans start and end
  // at 0. A node that is in the table throughout a scan is visited at least once.
  uint64_t Scan(uint64_t cursor, size_t count, Visitor visit) const;
  // Every node is equally likely. The table must not be empty.
  void* Pick(Random& random) const;

  // The table must not be empty.
  Segment& SegmentOf(uint64_t hash) const { return SegmentAt(PositionOf(hash)); }
  // The segment at `cursor`, which moves to the next segment, or to 0 after the last.
  Segment& NextSegment(uint64_t& cursor) const;
  static void ForEachIn(const Segment& segment, Visitor visit);
  // Replaces each node of the segment at `cursor` with what `replace` returns, which must have the
  // same key. Returns the next cursor as NextSegment does.
  uint64_t ReplaceInSegment(uint64_t cursor, FunctionRef<void*(void* node)> replace);

 private:
  static constexpr uint64_t kTagMask = 0xffff'0000'0000'0000;

  // GCC takes a function that only reads and prefetches to have no effect, and drops calls to it.
  // The empty asm is an effect.
  static void Prefetch(uintptr_t address) {
    __builtin_prefetch(reinterpret_cast<const void*>(address));
    asm volatile("");
  }

  // Two shifts, because one shift by 64 is undefined.
  size_t IndexOf(uint64_t position) const { return position >> 1 >> (63 - depth_); }
  Segment& SegmentAt(uint64_t position) const { return *directory_[IndexOf(position)]; }
  uint64_t TagOf(uint64_t hash, const Segment& segment) const {
    return (PositionOf(hash) << segment.depth) & kTagMask;
  }
  size_t SpanOf(const Segment& segment) const { return size_t{1} << (depth_ - segment.depth); }

  static void PrefetchBytesOf(const void* node);
  static void VisitSlots(const uint64_t* begin, const uint64_t* end, Visitor visit);
  void ForEachByAddress(Visitor visit) const;
  void Split(uint64_t position);
  void MergeIfSparse(uint64_t position);
  void Point(uint64_t position, Segment* segment);
  void Clear();

  KeyOf key_of_;
  // Turns a hash into a position. Each table has its own: nodes copied in one table's order would
  // otherwise pile up in one corner of the other.
  uint64_t salt_;
  std::vector<Segment*> directory_;  // 2^depth_ entries, or none before the first insert.
  uint8_t depth_ = 0;
  size_t deepest_ = 0;  // How many segments have depth `depth_`.
  size_t size_ = 0;
};

}  // namespace baton

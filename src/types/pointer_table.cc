#include "types/pointer_table.h"

#include <algorithm>
#include <utility>

#include "base/hash.h"

namespace baton {
namespace {

using Segment = PointerTable::Segment;

// A table's only segment doubles from the fewest slots to the most. After that it splits.
constexpr uint8_t kFewestSlotBits = 3;
constexpr uint8_t kMostSlotBits = 10;
// Cursors drop the low bits of a position, so that clients which read them as doubles lose nothing.
constexpr int kCursorShift = 16;

size_t MostNodes(uint8_t slot_bits) { return (size_t{13} << slot_bits) / 16; }

Segment* NewSegment(uint8_t depth, uint8_t slot_bits, int64_t low_bound = INT64_MAX) {
  return new Segment{.size = 0,
                     .depth = depth,
                     .slot_bits = slot_bits,
                     .low_bound = low_bound,
                     .slots = new uint64_t[size_t{1} << slot_bits]()};
}

void DeleteSegment(Segment* segment) {
  delete[] segment->slots;
  delete segment;
}

void Place(Segment& segment, uint64_t slot) {
  size_t i = segment.HomeOf(slot);
  while (segment.slots[i] != 0) i = segment.After(i);
  segment.slots[i] = slot;
  ++segment.size;
}

void Resize(Segment& segment, uint8_t slot_bits) {
  Segment* resized = NewSegment(segment.depth, slot_bits, segment.low_bound);
  for (size_t i = 0; i < segment.capacity(); ++i) {
    if (segment.slots[i] != 0) Place(*resized, segment.slots[i]);
  }
  std::swap(segment, *resized);
  DeleteSegment(resized);
}

// The first position past the run that shares `bits` top bits with `position`; 0 at the end.
uint64_t PastPrefix(uint64_t position, int bits) { return (position | (~uint64_t{0} >> bits)) + 1; }

uint64_t NewSalt() {
  thread_local Random random(SystemSeed());
  return random.Next() | 1;
}

}  // namespace

PointerTable::PointerTable(KeyOf key_of) : key_of_(key_of), salt_(NewSalt()) {}

PointerTable::PointerTable(PointerTable&& other) noexcept : key_of_(other.key_of_), salt_(1) {
  *this = std::move(other);
}

PointerTable& PointerTable::operator=(PointerTable&& other) noexcept {
  Clear();
  salt_ = other.salt_;
  directory_.swap(other.directory_);
  std::swap(depth_, other.depth_);
  std::swap(deepest_, other.deepest_);
  std::swap(size_, other.size_);
  return *this;
}

PointerTable::~PointerTable() { Clear(); }

void PointerTable::Clear() {
  for (size_t i = 0; i < directory_.size();) {
    Segment* segment = directory_[i];
    i += SpanOf(*segment);
    DeleteSegment(segment);
  }
  directory_.clear();
  depth_ = 0;
  deepest_ = 0;
  size_ = 0;
}

size_t PointerTable::MemoryUsage() const {
  size_t bytes = directory_.capacity() * sizeof(void*);
  for (size_t i = 0; i < directory_.size(); i += SpanOf(*directory_[i])) {
    bytes += sizeof(Segment) + directory_[i]->capacity() * sizeof(uint64_t);
  }
  return bytes;
}

void PointerTable::Reserve(size_t count) {
  if (size_ != 0) return;
  Clear();
  uint8_t slot_bits = kFewestSlotBits;
  while (slot_bits < kMostSlotBits && MostNodes(slot_bits) < count) ++slot_bits;
  while ((MostNodes(slot_bits) << depth_) < count) ++depth_;
  deepest_ = size_t{1} << depth_;
  directory_.resize(deepest_);
  for (Segment*& segment : directory_) segment = NewSegment(depth_, slot_bits);
}

void PointerTable::Insert(uint64_t hash, void* node) {
  if (directory_.empty()) Reserve(1);
  Segment* segment = &SegmentOf(hash);
  while (segment->size >= MostNodes(segment->slot_bits)) {
    if (segment->slot_bits < kMostSlotBits) {
      Resize(*segment, segment->slot_bits + 1);
    } else {
      Split(hash * salt_);
      segment = &SegmentOf(hash);
    }
  }
  Place(*segment, TagOf(hash, *segment) | reinterpret_cast<uint64_t>(node));
  ++size_;
}

void PointerTable::Erase(uint64_t hash, uint64_t* slot) {
  Segment& segment = SegmentOf(hash);
  const size_t mask = segment.capacity() - 1;
  // Later slots of the run move back into the hole, so that no tombstones are needed.
  size_t hole = slot - segment.slots;
  for (size_t i = segment.After(hole); segment.slots[i] != 0; i = segment.After(i)) {
    const size_t from_home = (i - segment.HomeOf(segment.slots[i])) & mask;
    if (from_home < ((i - hole) & mask)) continue;
    segment.slots[hole] = segment.slots[i];
    hole = i;
  }
  segment.slots[hole] = 0;
  --segment.size;
  --size_;

  if (segment.size >= segment.capacity() / 8) return;
  if (segment.depth > 0) {
    MergeIfSparse(hash * salt_);
  } else if (segment.slot_bits > kFewestSlotBits) {
    Resize(segment, segment.slot_bits - 1);
  }
}

void PointerTable::Point(uint64_t position, Segment* segment) {
  const size_t span = SpanOf(*segment);
  std::fill_n(directory_.begin() + (IndexOf(position) & ~(span - 1)), span, segment);
}

void PointerTable::Split(uint64_t position) {
  Segment* full = &SegmentAt(position);
  if (full->depth == depth_) {
    directory_.resize(directory_.size() * 2);
    for (size_t i = directory_.size() - 1; i > 0; --i) directory_[i] = directory_[i / 2];
    ++depth_;
    deepest_ = 0;
  }
  const uint8_t depth = full->depth + 1;
  const uint64_t new_bit = uint64_t{1} << (64 - depth);
  Point(position & ~new_bit, NewSegment(depth, kMostSlotBits, full->low_bound));
  Point(position | new_bit, NewSegment(depth, kMostSlotBits, full->low_bound));
  if (depth == depth_) deepest_ += 2;

  ForEachIn(*full, [&](void* node) {
    const uint64_t hash = HashBytes(key_of_(node));
    Segment& half = SegmentOf(hash);
    Place(half, TagOf(hash, half) | reinterpret_cast<uint64_t>(node));
  });
  DeleteSegment(full);
}

void PointerTable::MergeIfSparse(uint64_t position) {
  for (uint8_t depth = SegmentAt(position).depth; depth > 0; --depth) {
    const uint64_t last_bit = uint64_t{1} << (64 - depth);
    Segment* halves[] = {&SegmentAt(position & ~last_bit), &SegmentAt(position | last_bit)};
    if (halves[0]->depth != halves[1]->depth) return;
    if (halves[0]->size + halves[1]->size > MostNodes(kMostSlotBits) / 2) return;

    Segment* merged =
        NewSegment(depth - 1, kMostSlotBits, std::min(halves[0]->low_bound, halves[1]->low_bound));
    for (uint64_t bit = 0; bit < 2; ++bit) {
      // The bit that told the halves apart becomes the first bit of the tag.
      for (size_t i = 0; i < halves[bit]->capacity(); ++i) {
        const uint64_t slot = halves[bit]->slots[i];
        if (slot != 0) Place(*merged, ((bit << 63 | slot >> 1) & kTagMask) | (slot & ~kTagMask));
      }
      DeleteSegment(halves[bit]);
    }
    Point(position, merged);

    if (depth == depth_ && (deepest_ -= 2) == 0) {
      --depth_;
      for (size_t i = 0; i < directory_.size() / 2; ++i) {
        directory_[i] = directory_[i * 2];
        deepest_ += directory_[i]->depth == depth_;
      }
      directory_.resize(directory_.size() / 2);
    }
  }
}

void PointerTable::PrefetchNode(uint64_t hash) const {
  FindSlot(hash, [](const void* node) {
    Prefetch(node);
    Prefetch(static_cast<const char*>(node) + 64);
    return true;
  });
}

void PointerTable::ForEachIn(const Segment& segment, Visitor visit) {
  // Nodes lie all over the heap: gather them without branches, then fetch well ahead of the visit.
  constexpr size_t kAhead = 16;
  char* nodes[size_t{1} << kMostSlotBits];
  size_t count = 0;
  for (size_t i = 0; i < segment.capacity(); ++i) {
    nodes[count] = static_cast<char*>(NodeOf(segment.slots[i]));
    count += segment.slots[i] != 0;
  }
  for (size_t i = 0; i < count + kAhead; ++i) {
    if (i < count) {
      __builtin_prefetch(nodes[i]);
      __builtin_prefetch(nodes[i] + 64);
    }
    if (i >= kAhead) visit(nodes[i - kAhead]);
  }
}

void PointerTable::ForEach(Visitor visit) const {
  for (size_t i = 0; i < directory_.size(); i += SpanOf(*directory_[i])) {
    ForEachIn(*directory_[i], visit);
  }
}

PointerTable::Segment& PointerTable::NextSegment(uint64_t& cursor) const {
  Segment& segment = SegmentAt(cursor);
  cursor = PastPrefix(cursor, segment.depth);
  return segment;
}

uint64_t PointerTable::Scan(uint64_t cursor, size_t count, Visitor visit) const {
  if (size_ == 0) return 0;
  constexpr size_t kMostHomesPerNode = 32;  // Bounds the work in a sparse table.
  uint64_t position = cursor << kCursorShift;
  size_t visited = 0;
  size_t homes = 0;
  do {
    const Segment& segment = SegmentAt(position);
    const size_t home = segment.HomeOf(position << segment.depth);
    for (size_t i = home; segment.slots[i] != 0; i = segment.After(i)) {
      if (segment.HomeOf(segment.slots[i]) != home) continue;
      visit(NodeOf(segment.slots[i]));
      ++visited;
    }
    position = PastPrefix(position, segment.depth + segment.slot_bits);
    // Once every node is out, the rest is empty and the scan can end at once.
    if (cursor == 0 && visited == size_) return 0;
  } while (position != 0 && visited < count && ++homes / kMostHomesPerNode < count);
  return position >> kCursorShift;
}

void* PointerTable::Pick(Random& random) const {
  while (true) {
    const size_t index = random.Below(directory_.size());
    const Segment& segment = *directory_[index];
    if (index % SpanOf(segment) != 0) continue;  // Each segment gets one chance, not one per entry.
    if (const uint64_t slot = segment.slots[random.Below(segment.capacity())]) return NodeOf(slot);
  }
}

}  // namespace baton

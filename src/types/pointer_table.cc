#include "types/pointer_table.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <span>
#include <utility>

#include "base/bucket_sort.h"
#include "base/data_memory.h"
#include "base/hash.h"
#include "base/slab_heap.h"

namespace baton {
namespace {

using Segment = PointerTable::Segment;

constexpr size_t kFewestSlots = 8;
constexpr size_t kMostSlots = 1024;
constexpr size_t kLargeTable = 100'000;
// Cursors drop the low bits of a position, so that clients which read them as doubles lose nothing.
constexpr int kCursorShift = 16;

constexpr size_t MostNodes(size_t capacity) { return capacity * 13 / 16; }

// With room for `count` nodes, and for as many more as fit the block that it gets.
Segment* NewSegment(uint8_t depth, size_t count, int64_t low_bound = INT64_MAX) {
  const size_t least = std::clamp((count * 16 + 12) / 13, kFewestSlots, kMostSlots);
  const size_t bytes = SlabHeap::SizeOfClass(SlabHeap::ClassOf(least * sizeof(uint64_t)));
  return new Segment{.size = 0,
                     .capacity = static_cast<uint16_t>(bytes / sizeof(uint64_t)),
                     .depth = depth,
                     .low_bound = low_bound,
                     .slots = static_cast<uint64_t*>(std::memset(AllocateData(bytes), 0, bytes))};
}

void DeleteSegment(Segment* segment) {
  FreeData(segment->slots);
  delete segment;
}

void Place(Segment& segment, uint64_t slot) {
  size_t i = segment.HomeOf(slot);
  while (segment.slots[i] != 0) i = segment.After(i);
  segment.slots[i] = slot;
  ++segment.size;
}

// The slots that are in use, gathered without branches.
class UsedSlots {
 public:
  explicit UsedSlots(const Segment& segment) {
    size_t count = 0;
    for (size_t i = 0; i < segment.capacity; ++i) {
      slots_[count] = segment.slots[i];
      count += segment.slots[i] != 0;
    }
    count_ = count;
  }

  const uint64_t* begin() const { return slots_; }
  const uint64_t* end() const { return slots_ + count_; }

 private:
  uint64_t slots_[kMostSlots];
  size_t count_;
};

void Resize(Segment& segment, size_t count) {
  Segment* resized = NewSegment(segment.depth, count, segment.low_bound);
  for (const uint64_t slot : UsedSlots(segment)) Place(*resized, slot);
  std::swap(segment, *resized);
  DeleteSegment(resized);
}

void GrowAndPlace(Segment& segment, uint64_t slot) {
  if (segment.size >= MostNodes(segment.capacity))
    Resize(segment, segment.size + segment.size / 8 + 1);
  Place(segment, slot);
}

// The first position past the run that shares `bits` top bits with `position`; 0 at the end.
uint64_t PastPrefix(uint64_t position, int bits) { return (position | (~uint64_t{0} >> bits)) + 1; }

// The first position with that home in the segment that `position` is in, or past it.
uint64_t StartOfHome(const Segment& segment, uint64_t position, size_t home) {
  const uint64_t first_tag = ((home << 16) + segment.capacity - 1) / segment.capacity;
  return (position & ~(~uint64_t{0} >> segment.depth)) + (first_tag << (48 - segment.depth));
}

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
    bytes += sizeof(Segment) + directory_[i]->capacity * sizeof(uint64_t);
  }
  return bytes;
}

void PointerTable::Reserve(size_t count) {
  if (size_ != 0) return;
  Clear();
  // Some segments will get more than their share, and should not have to split for that.
  while ((MostNodes(kMostSlots) * 7 / 8 << depth_) < count) ++depth_;
  deepest_ = size_t{1} << depth_;
  directory_.resize(deepest_);
  const size_t share = count >> depth_;
  for (Segment*& segment : directory_)
    segment = NewSegment(depth_, share + (depth_ > 0) * share / 32);
}

void PointerTable::Insert(uint64_t hash, void* node) {
  if (directory_.empty()) Reserve(1);
  while (SegmentOf(hash).size >= MostNodes(kMostSlots)) Split(PositionOf(hash));
  Segment& segment = SegmentOf(hash);
  GrowAndPlace(segment, TagOf(hash, segment) | reinterpret_cast<uint64_t>(node));
  ++size_;
}

void PointerTable::Erase(uint64_t hash, uint64_t* slot) {
  Segment& segment = SegmentOf(hash);
  const auto distance = [&](size_t from, size_t to) {
    return to >= from ? to - from : to + segment.capacity - from;
  };
  // Later slots of the run move back into the hole, so that no tombstones are needed.
  size_t hole = slot - segment.slots;
  for (size_t i = segment.After(hole); segment.slots[i] != 0; i = segment.After(i)) {
    if (distance(segment.HomeOf(segment.slots[i]), i) < distance(hole, i)) continue;
    segment.slots[hole] = segment.slots[i];
    hole = i;
  }
  segment.slots[hole] = 0;
  --segment.size;
  --size_;

  if (segment.size >= segment.capacity / 4) return;
  if (segment.capacity > kFewestSlots) Resize(segment, segment.size * 3 / 2);
  MergeIfSparse(PositionOf(hash));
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
  Point(position & ~new_bit, NewSegment(depth, full->size * 17 / 32, full->low_bound));
  Point(position | new_bit, NewSegment(depth, full->size * 17 / 32, full->low_bound));
  if (depth == depth_) deepest_ += 2;

  ForEachIn(*full, [&](void* node) {
    const uint64_t hash = HashBytes(key_of_(node));
    Segment& half = SegmentOf(hash);
    GrowAndPlace(half, TagOf(hash, half) | reinterpret_cast<uint64_t>(node));
  });
  DeleteSegment(full);
}

void PointerTable::MergeIfSparse(uint64_t position) {
  for (uint8_t depth = SegmentAt(position).depth; depth > 0; --depth) {
    const uint64_t last_bit = uint64_t{1} << (64 - depth);
    Segment* halves[] = {&SegmentAt(position & ~last_bit), &SegmentAt(position | last_bit)};
    if (halves[0]->depth != halves[1]->depth) return;
    const size_t count = halves[0]->size + halves[1]->size;
    if (count > MostNodes(kMostSlots) / 2) return;

    Segment* merged =
        NewSegment(depth - 1, count, std::min(halves[0]->low_bound, halves[1]->low_bound));
    for (uint64_t bit = 0; bit < 2; ++bit) {
      // The bit that told the halves apart becomes the first bit of the tag.
      for (const uint64_t slot : UsedSlots(*halves[bit])) {
        Place(*merged, ((bit << 63 | slot >> 1) & kTagMask) | (slot & ~kTagMask));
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

// The first 128 bytes, which lie in two or three cache lines.
void PointerTable::PrefetchBytesOf(const void* node) {
  for (const size_t offset : {0, 64, 127}) Prefetch(reinterpret_cast<uintptr_t>(node) + offset);
}

void PointerTable::PrefetchNode(uint64_t hash) const {
  FindSlot(hash, [](const void* node) {
    PrefetchBytesOf(node);
    return true;
  });
}

void PointerTable::VisitSlots(const uint64_t* begin, const uint64_t* end, Visitor visit) {
  // Nodes lie all over the heap: fetch them well ahead of the visit.
  constexpr size_t kAhead = 16;
  const uint64_t* fetched = begin;
  for (size_t i = 0; i < kAhead && fetched != end; ++i) PrefetchBytesOf(NodeOf(*fetched++));
  for (; begin != end; ++begin) {
    if (fetched != end) PrefetchBytesOf(NodeOf(*fetched++));
    visit(NodeOf(*begin));
  }
}

void PointerTable::ForEachIn(const Segment& segment, Visitor visit) {
  const UsedSlots used(segment);
  VisitSlots(used.begin(), used.end(), visit);
}

// Sorts an eighth of the nodes at a time, which takes 2 bytes for each node of the table.
void PointerTable::ForEachByAddress(Visitor visit) const {
  constexpr size_t kUsualNodeSize = 128;
  const int shift = std::bit_width(size_ * kUsualNodeSize) - kBucketBits;
  const size_t batch_size = size_ / 8;
  std::vector<uint64_t> batch;
  std::vector<uint64_t> sorted(batch_size + kMostSlots);
  batch.reserve(sorted.size());
  uint64_t cursor = 0;
  do {
    const UsedSlots used(NextSegment(cursor));
    batch.insert(batch.end(), used.begin(), used.end());
    if (batch.size() < batch_size && cursor != 0) continue;
    BucketSort<uint64_t>(batch, sorted, [shift](uint64_t slot) { return slot >> shift; });
    VisitSlots(sorted.data(), sorted.data() + batch.size(), visit);
    batch.clear();
  } while (cursor != 0);
}

uint64_t PointerTable::ReplaceInSegment(uint64_t cursor, FunctionRef<void*(void* node)> replace) {
  if (directory_.empty()) return 0;
  Segment& segment = NextSegment(cursor);
  segment.slots = Compacted(segment.slots);
  for (uint64_t& slot : std::span(segment.slots, segment.capacity)) {
    if (slot != 0) Prefetch(slot & ~kTagMask);
  }
  for (uint64_t& slot : std::span(segment.slots, segment.capacity)) {
    if (slot != 0) SetNode(slot, replace(NodeOf(slot)));
  }
  return cursor;
}

void PointerTable::ForEach(Visitor visit) const {
  if (size_ >= kLargeTable) return ForEachByAddress(visit);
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
    const uint64_t first_tag = position << segment.depth & kTagMask;
    const size_t home = segment.HomeOf(first_tag);
    for (size_t i = home; segment.slots[i] != 0; i = segment.After(i)) {
      // After a resize, the cursor may be in the middle of a home.
      if (segment.HomeOf(segment.slots[i]) != home || segment.slots[i] < first_tag) continue;
      visit(NodeOf(segment.slots[i]));
      ++visited;
    }
    position = StartOfHome(segment, position, home + 1);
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
    const size_t place = random.Below(depth_ == 0 ? segment.capacity : kMostSlots);
    if (place < segment.capacity && segment.slots[place] != 0) return NodeOf(segment.slots[place]);
  }
}

}  // namespace baton

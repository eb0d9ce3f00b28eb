#include "base/slab_heap.h"

#include <gtest/gtest.h>

#include <cstring>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "base/random.h"

namespace baton {
namespace {

constexpr size_t kChunk = SlabHeap::kChunkSize;

// Blocks that are each filled with one byte, which shows if two overlap.
class Blocks {
 public:
  Blocks(SlabHeap& heap, uint64_t seed) : heap_(heap), random_(seed) {}

  size_t count() const { return held_.size(); }

  void Add(size_t size) { held_.push_back(Take(size, static_cast<char>(random_.Next()))); }

  void RemoveAny() {
    std::swap(held_[random_.Below(count())], held_.back());
    Give(held_.back());
    held_.pop_back();
  }

  void Churn(int steps) {
    for (int step = 0; step < steps; ++step) {
      const size_t largest = random_.Below(4) == 0 ? SlabHeap::kLargestBlock : 64;
      count() > 0 && random_.Below(5) < 2 ? RemoveAny() : Add(1 + random_.Below(largest));
    }
    while (count() > 0) RemoveAny();
  }

  void Compact() {
    for (Block& block : held_) {
      if (heap_.ShouldMove(block.bytes)) Give(std::exchange(block, Take(block.size, block.fill)));
      EXPECT_FALSE(heap_.ShouldMove(block.bytes));
    }
  }

 private:
  struct Block {
    void* bytes;
    size_t size;
    char fill;
  };

  Block Take(size_t size, char fill) {
    Block block{.size = size, .fill = fill};
    EXPECT_EQ(heap_.Take(SlabHeap::ClassOf(size), {&block.bytes, 1}), 1);
    EXPECT_EQ(reinterpret_cast<uintptr_t>(block.bytes) % (size % 8 == 0 ? 8 : 4), 0);
    std::memset(block.bytes, fill, size);
    return block;
  }

  void Give(const Block& block) {
    EXPECT_TRUE(std::string_view(static_cast<char*>(block.bytes), block.size) ==
                std::string(block.size, block.fill));
    heap_.Give({&block.bytes, 1});
  }

  SlabHeap& heap_;
  Random random_;
  std::vector<Block> held_;
};

TEST(SlabHeap, GivesEachSizeTheSmallestClassThatHoldsIt) {
  for (size_t size = 1; size <= SlabHeap::kLargestBlock; ++size) {
    const size_t size_class = SlabHeap::ClassOf(size);
    ASSERT_GE(SlabHeap::SizeOfClass(size_class), size);
    ASSERT_TRUE(size_class == 0 || SlabHeap::SizeOfClass(size_class - 1) < size) << size;
  }
}

TEST(SlabHeap, KeepsTheBlocksOfSeveralThreadsApart) {
  SlabHeap heap(64 * kChunk, false);
  {
    const std::jthread other([&] { Blocks(heap, 1).Churn(30'000); });
    Blocks(heap, 2).Churn(30'000);
  }
  EXPECT_EQ(heap.usage().taken, 0);
  EXPECT_EQ(heap.usage().occupied, 0);
  while (heap.ReleaseChunk(1)) {
  }
  EXPECT_EQ(heap.usage().resident, kChunk);
}

TEST(SlabHeap, SaysWhenItsAddressesAreUsedUp) {
  SlabHeap heap(kChunk, false);
  std::vector<void*> blocks(1000);
  EXPECT_EQ(heap.Take(SlabHeap::ClassOf(4096), blocks), kChunk / 4096);
  EXPECT_TRUE(heap.Owns(blocks.front()));
  EXPECT_FALSE(heap.Owns(&heap));
  EXPECT_FALSE(heap.Owns(nullptr));
  EXPECT_FALSE(heap.PrepareChunk(1));
  EXPECT_EQ(SlabHeap(0, false).Take(0, blocks), 0);
}

TEST(SlabHeap, TwoDrainsPackMixedSizesWithoutTakingMoreMemory) {
  SlabHeap heap(64 * kChunk, false);
  Blocks thinned(heap, 1);
  Blocks kept(heap, 2);
  for (int i = 0; i < 20'000; ++i) {
    thinned.Add(1000);
    kept.Add(100);
  }
  while (thinned.count() > 1000) thinned.RemoveAny();
  const SlabHeap::Usage before = heap.usage();
  ASSERT_GE(before.occupied, 10 * kChunk);

  for (int drain = 0; drain < 2; ++drain) {
    ASSERT_TRUE(heap.BeginDrain());
    EXPECT_FALSE(heap.BeginDrain());
    thinned.Compact();
    kept.Compact();
    heap.EndDrain();
  }
  EXPECT_EQ(heap.usage().taken, before.taken);
  EXPECT_EQ(heap.usage().occupied, 2 * kChunk);
  EXPECT_EQ(heap.usage().resident, before.resident);
  thinned.Churn(1000);
  kept.Churn(1000);
  EXPECT_EQ(heap.usage().occupied, 0);
}

}  // namespace
}  // namespace baton

#include "base/data_memory.h"

#include <pthread.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>

#include "base/allocator.h"
#include "base/memory.h"
#include "base/slab_heap.h"

// Present under AddressSanitizer.
// NOLINTNEXTLINE(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" __attribute__((weak)) void __asan_init();

namespace baton {
namespace {

// A thread's free blocks of one size. The last is the next to be used.
struct Shelf {
  static constexpr size_t kMostBlocks = 31;
  static constexpr size_t kMostBytes = 8 << 10;

  uint32_t count;
  uint32_t capacity;  // 0 until it is first used.
  void* blocks[kMostBlocks];
};

thread_local Shelf shelves[SlabHeap::kSizeClasses];
thread_local int64_t net_bytes;

void Open(Shelf& shelf, size_t size_class) {
  struct FlushAtThreadEnd {
    ~FlushAtThreadEnd() { FlushDataCache(); }
  };
  thread_local const FlushAtThreadEnd flusher;
  shelf.capacity = std::clamp<size_t>(Shelf::kMostBytes / SlabHeap::SizeOfClass(size_class), 2,
                                      Shelf::kMostBlocks);
}

[[gnu::noinline]] bool Restock(Shelf& shelf, size_t size_class) {
  if (shelf.capacity == 0) Open(shelf, size_class);
  shelf.count = DataHeap().Take(size_class, {shelf.blocks, shelf.capacity * 3 / 4});
  std::reverse(shelf.blocks, shelf.blocks + shelf.count);  // A load then writes upwards.
  return shelf.count > 0;
}

[[gnu::noinline]] void MakeRoom(Shelf& shelf, size_t size_class) {
  if (shelf.capacity == 0) return Open(shelf, size_class);
  const uint32_t kept = shelf.count / 2;
  DataHeap().Give({shelf.blocks + kept, shelf.blocks + shelf.count});
  shelf.count = kept;
}

[[gnu::noinline]] SlabHeap* NewHeap() {
  // Addresses cost nothing, and swap may let the data outgrow the memory.
  const size_t memory = sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
  auto* heap = new SlabHeap(__asan_init ? 0 : 2 * memory, AllocatorUsesHugePages());
  // So that a child never finds the lock held by a thread that it does not have.
  const auto unlock = [] { DataHeap().mutex().unlock(); };
  pthread_atfork([] { DataHeap().mutex().lock(); }, unlock, unlock);
  return heap;
}

}  // namespace

SlabHeap& DataHeap() {
  static SlabHeap* const heap = NewHeap();  // Never destroyed: workers may run during exit.
  return *heap;
}

void* AllocateData(size_t size) {
  if (size > SlabHeap::kLargestBlock) return Allocate(size);
  const size_t size_class = SlabHeap::ClassOf(size);
  Shelf& shelf = shelves[size_class];
  if (shelf.count == 0 && !Restock(shelf, size_class)) return Allocate(size);
  net_bytes += SlabHeap::SizeOfClass(size_class);
  return shelf.blocks[--shelf.count];
}

void FreeData(void* block) {
  SlabHeap& heap = DataHeap();
  if (!heap.Owns(block)) return std::free(block);
  const size_t size_class = heap.ClassOfBlock(block);
  net_bytes -= SlabHeap::SizeOfClass(size_class);
  if (heap.ShouldMove(block)) return heap.Give({&block, 1});
  Shelf& shelf = shelves[size_class];
  if (shelf.count == shelf.capacity) MakeRoom(shelf, size_class);
  shelf.blocks[shelf.count++] = block;
}

size_t DataSize(const void* block) {
  const SlabHeap& heap = DataHeap();
  return heap.Owns(block) ? SlabHeap::SizeOfClass(heap.ClassOfBlock(block)) : AllocatedSize(block);
}

void* ReallocateData(void* block, size_t size) {
  if (block == nullptr) return AllocateData(size);
  const SlabHeap& heap = DataHeap();
  const bool is_small = size <= SlabHeap::kLargestBlock;
  if (!heap.Owns(block)) {
    if (!is_small || __asan_init) return Reallocate(block, size);
  } else if (is_small && SlabHeap::ClassOf(size) == heap.ClassOfBlock(block)) {
    return block;
  }
  void* moved = std::memcpy(AllocateData(size), block, std::min(size, DataSize(block)));
  FreeData(block);
  return moved;
}

bool ShouldMoveData(const void* block) {
  const SlabHeap& heap = DataHeap();
  return heap.Owns(block) && heap.ShouldMove(block);
}

void* CompactData(void* block) {
  if (!ShouldMoveData(block)) return block;
  const size_t size = DataSize(block);
  void* moved = std::memcpy(AllocateData(size), block, size);
  FreeData(block);
  return moved;
}

void FlushDataCache() {
  for (Shelf& shelf : shelves) {
    if (shelf.count > 0) DataHeap().Give({shelf.blocks, shelf.count});
    shelf.count = 0;
  }
}

void ReleaseFreeData() {
  FlushDataCache();
  while (DataHeap().ReleaseChunk(0)) {
  }
}

const int64_t& NetDataOfThisThread() { return net_bytes; }

}  // namespace baton

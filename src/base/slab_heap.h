#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <span>
#include <vector>

namespace baton {

// A heap of small blocks, for keys and values. Against a general allocator it has three gains: its
// sizes are 4 bytes apart and not 16 or 32, it lies on whole huge pages, and it can name the blocks
// that must move for memory to go back to the system.
//
// It is one run of addresses, cut into chunks (a huge page) and those into pages. A page holds
// blocks of one size. The lowest free page is always the next one used.
//
// Any thread may call it. Blocks come and go in batches, because each call takes a lock.
class SlabHeap {
 public:
  static constexpr size_t kLargestBlock = 10920;
  static constexpr size_t kPageSize = 32 << 10;
  static constexpr size_t kChunkSize = 2 << 20;

  // Sizes are the multiples of 4 up to 256, then eight for each doubling up to 4,096, and then a
  // seventh to a third of a page. A block is aligned to 4, or to 8 if the size asked for is a
  // multiple of 8.
  static constexpr size_t kSizeClasses = 64 + 4 * 8 + 5;
  static constexpr size_t ClassOf(size_t size) {
    if (size <= 256) return size == 0 ? 0 : (size - 1) / 4;
    if (size > 4096) return 103 - kPageSize / ((size + 7) / 8 * 8);
    const size_t shift = 60 - __builtin_clzll(size - 1);
    return 8 * shift + 16 + ((size - 1) >> shift);
  }
  static constexpr size_t SizeOfClass(size_t size_class) {
    if (size_class < 64) return 4 * (size_class + 1);
    if (size_class >= 96) return kPageSize / (103 - size_class) / 8 * 8;
    return (size_class % 8 + 9) << (size_class / 8 - 3);
  }

  // Reserves that many addresses, or none if the system refuses.
  SlabHeap(size_t most_bytes, bool huge_pages);
  SlabHeap(const SlabHeap&) = delete;
  ~SlabHeap();

  bool Owns(const void* block) const { return OffsetOf(block) < reserved_; }
  // These need a block that is taken.
  size_t ClassOfBlock(const void* block) const { return PageOf(block).size_class; }
  bool ShouldMove(const void* block) const {
    return PageOf(block).draining.load(std::memory_order_relaxed);
  }

  // Returns how many it took, which is fewer only if the addresses or the memory have run out.
  size_t Take(size_t size_class, std::span<void*> blocks);
  void Give(std::span<void* const> blocks);

  struct Usage {
    size_t taken = 0;     // Bytes in blocks.
    size_t occupied = 0;  // In chunks that hold any.
    size_t resident = 0;  // Also in empty chunks that the system has not got back.
  };
  Usage usage();

  // Chooses high pages whose blocks fit into the room below them, and takes no more blocks from
  // those until EndDrain. Returns false if there are none, or if a drain is under way.
  bool BeginDrain();
  void EndDrain();
  // Returns the highest empty chunk to the system, unless no more than `kept` are left.
  bool ReleaseChunk(size_t kept);
  // Has the system clear the next chunk that Take will need, unless `ahead` are ready. Blocks.
  bool PrepareChunk(size_t ahead);

  // For pthread_atfork.
  std::mutex& mutex() { return mutex_; }

 private:
  static constexpr uint32_t kNone = UINT32_MAX;
  static constexpr size_t kPagesInChunk = kChunkSize / kPageSize;

  struct Page {
    // Neighbours among the pages of its size that have room.
    uint32_t next;
    uint32_t previous;
    uint16_t taken;
    uint16_t carved;  // The offset from which no block was ever taken.
    uint16_t
        first_free;  // An offset. That block starts with the next, and kPageSize ends the list.
    uint8_t size_class;
    std::atomic<bool> draining;

    size_t block_size() const { return SizeOfClass(size_class); }
    bool has_room() const { return first_free != kPageSize || carved + block_size() <= kPageSize; }
  };
  struct Chunk {
    uint64_t free_pages = UINT64_MAX;  // A bit each.
    bool resident = false;
    bool preparing = false;  // A thread that touched it now would clear a huge page in vain.

    bool empty() const { return free_pages == UINT64_MAX; }
    bool untouched() const { return !resident && !preparing; }
  };
  static_assert(kPagesInChunk == 64);

  size_t OffsetOf(const void* block) const {
    return reinterpret_cast<uintptr_t>(block) - reinterpret_cast<uintptr_t>(base_);
  }
  Page& PageOf(const void* block) const { return pages_[OffsetOf(block) / kPageSize]; }
  bool IsFree(size_t page) const {
    return (chunks_[page / kPagesInChunk].free_pages >> page % kPagesInChunk & 1) != 0;
  }

  bool AddChunk();
  void MarkResident(Chunk& chunk);
  bool OpenPage(size_t size_class);
  void ClosePage(uint32_t index);
  void Link(uint32_t index);
  void Unlink(uint32_t index);

  char* base_ = nullptr;
  size_t reserved_ = 0;
  Page* pages_ = nullptr;

  alignas(64) std::mutex mutex_;  // Guards the rest, and the pages.
  std::vector<Chunk> chunks_;
  size_t lowest_open_ = 0;  // No chunk below it has a free page to give.
  std::array<uint32_t, kSizeClasses> with_room_;
  Usage usage_;
  bool draining_ = false;
};

}  // namespace baton

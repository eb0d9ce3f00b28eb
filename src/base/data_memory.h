#pragma once

#include <cstddef>
#include <cstdint>

// The memory of keys and values: small blocks come from one SlabHeap, and others from malloc. Any
// thread may free what another has allocated. Running out of memory ends the process.
namespace baton {

class SlabHeap;

// A block is aligned to 4, or to 8 if its size is a multiple of 8.
void* AllocateData(size_t size);
constexpr size_t AlignedDataSize(size_t size) { return (size + 7) / 8 * 8; }
void* ReallocateData(void* block, size_t size);
void FreeData(void* block);
// The bytes that a block really has, which may be more than were asked for.
size_t DataSize(const void* block);

// Whether the block is in a page that is being drained. Only its owner can move it.
bool ShouldMoveData(const void* block);
// Moves the block's bytes if it should move, and returns where it is now. Null stays null.
void* CompactData(void* block);
template <typename T>
T* Compacted(T* block) {
  return static_cast<T*>(CompactData(block));
}

// Has no room under AddressSanitizer, which must see every block.
SlabHeap& DataHeap();
// Each thread keeps a few free blocks at hand. This gives those of the calling one to the heap.
void FlushDataCache();
// Returns all its empty chunks to the system.
void ReleaseFreeData();
// What the calling thread has allocated from the heap, less what it has freed.
const int64_t& NetDataOfThisThread();

}  // namespace baton

#include "base/heap_warmer.h"

#include <cstdlib>

#include "base/clock.h"
#include "base/data_memory.h"
#include "base/memory.h"
#include "base/slab_heap.h"

namespace baton {
namespace {

constexpr int64_t kBlockSize = 1 << 20;
constexpr size_t kBlocksAhead = 6;
constexpr size_t kChunksAhead = 4;
constexpr int64_t kPageSize = 4096;

void* Touch(void* block) {
  for (int64_t at = 0; at < kBlockSize; at += kPageSize) static_cast<volatile char*>(block)[at] = 0;
  return block;
}

}  // namespace

HeapWarmer::~HeapWarmer() {
  if (preparing_.valid()) {
    preparing_.wait();
    ReleaseFreeData();
  }
  if (blocks_.empty()) return;
  for (auto& block : blocks_) std::free(block.get());
  ReleaseFreeMemory();
}

void HeapWarmer::Advance() {
  WarmDataHeap();
  WarmMalloc();
}

void HeapWarmer::WarmDataHeap() {
  const int64_t allocated = NetDataOfThisThread();
  if (!next_data_at_) next_data_at_ = allocated + kBlockSize;
  if (allocated < *next_data_at_) return;
  if (preparing_.valid() && preparing_.wait_for(Micros(0)) == std::future_status::timeout) return;
  preparing_ = std::async(std::launch::async | std::launch::deferred, [] {
    while (DataHeap().PrepareChunk(kChunksAhead)) {
    }
  });
  next_data_at_ = allocated + SlabHeap::kChunkSize;
}

void HeapWarmer::WarmMalloc() {
  const int64_t allocated = NetAllocatedByThread();
  if (!next_at_) next_at_ = allocated + 16 * kBlockSize;  // Only large values come to that much.
  if (allocated < *next_at_) return;

  // The new block first, or the allocator would answer with the one that it is about to get back.
  while (blocks_.size() <= kBlocksAhead) {
    blocks_.push_back(
        std::async(std::launch::async | std::launch::deferred, Touch, Allocate(kBlockSize)));
  }
  std::free(blocks_.front().get());
  blocks_.pop_front();
  next_at_ = NetAllocatedByThread() + kBlockSize;
}

}  // namespace baton

#include "base/slab_heap.h"

#include <sys/mman.h>

#include <algorithm>
#include <bit>
#include <cstring>

namespace baton {
namespace {

constexpr size_t kSystemPage = 4096;

static_assert(SlabHeap::ClassOf(SlabHeap::kLargestBlock) == SlabHeap::kSizeClasses - 1);

// Null on failure. It takes no memory until it is touched.
char* Map(size_t size, int protection) {
  void* start = mmap(nullptr, size, protection, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return start == MAP_FAILED ? nullptr : static_cast<char*>(start);
}

char* MapAligned(size_t size, size_t alignment) {
  char* start = Map(size + alignment, PROT_NONE);
  if (start == nullptr) return nullptr;
  const size_t skipped = -reinterpret_cast<uintptr_t>(start) % alignment;
  if (skipped != 0) munmap(start, skipped);
  munmap(start + skipped + size, alignment - skipped);
  return start + skipped;
}

}  // namespace

SlabHeap::SlabHeap(size_t most_bytes, bool huge_pages) {
  with_room_.fill(kNone);
  const size_t size = std::min(most_bytes, kNone * kPageSize) / kChunkSize * kChunkSize;
  if (size == 0 || (base_ = MapAligned(size, kChunkSize)) == nullptr) return;
  pages_ = reinterpret_cast<Page*>(Map(size / kPageSize * sizeof(Page), PROT_READ | PROT_WRITE));
  if (pages_ == nullptr) {
    munmap(base_, size);
    return;
  }
  if (huge_pages) madvise(base_, size, MADV_HUGEPAGE);
  reserved_ = size;
}

SlabHeap::~SlabHeap() {
  if (reserved_ == 0) return;
  munmap(base_, reserved_);
  munmap(pages_, reserved_ / kPageSize * sizeof(Page));
}

size_t SlabHeap::Take(size_t size_class, std::span<void*> blocks) {
  const std::lock_guard lock(mutex_);
  const size_t size = SizeOfClass(size_class);
  size_t count = 0;
  while (count < blocks.size() && (with_room_[size_class] != kNone || OpenPage(size_class))) {
    const uint32_t index = with_room_[size_class];
    Page& page = pages_[index];
    char* start = base_ + index * kPageSize;
    const size_t before = count;
    while (count < blocks.size() && page.first_free != kPageSize) {
      blocks[count] = start + page.first_free;
      std::memcpy(&page.first_free, blocks[count++], sizeof(page.first_free));
    }
    size_t carved = page.carved;
    for (; count < blocks.size() && carved + size <= kPageSize; carved += size) {
      blocks[count++] = start + carved;
    }
    page.carved = carved;
    page.taken += count - before;
    if (!page.has_room()) Unlink(index);
  }
  usage_.taken += count * size;
  return count;
}

void SlabHeap::Give(std::span<void* const> blocks) {
  const std::lock_guard lock(mutex_);
  for (void* block : blocks) {
    const uint32_t index = OffsetOf(block) / kPageSize;
    Page& page = pages_[index];
    if (!page.has_room() && !page.draining) Link(index);
    std::memcpy(block, &page.first_free, sizeof(page.first_free));
    page.first_free = OffsetOf(block) % kPageSize;
    usage_.taken -= page.block_size();
    if (--page.taken == 0) ClosePage(index);
  }
}

SlabHeap::Usage SlabHeap::usage() {
  const std::lock_guard lock(mutex_);
  return usage_;
}

bool SlabHeap::AddChunk() {
  const size_t offset = chunks_.size() * kChunkSize;
  if (offset == reserved_ || mprotect(base_ + offset, kChunkSize, PROT_READ | PROT_WRITE) != 0) {
    return false;
  }
  chunks_.emplace_back();
  return true;
}

void SlabHeap::MarkResident(Chunk& chunk) {
  if (!chunk.resident) usage_.resident += kChunkSize;
  chunk.resident = true;
}

bool SlabHeap::OpenPage(size_t size_class) {
  const auto is_open = [](const Chunk& chunk) { return chunk.free_pages != 0 && !chunk.preparing; };
  while (lowest_open_ < chunks_.size() && !is_open(chunks_[lowest_open_])) ++lowest_open_;
  if (lowest_open_ == chunks_.size() && !AddChunk()) return false;
  Chunk& chunk = chunks_[lowest_open_];
  if (chunk.empty()) usage_.occupied += kChunkSize;
  MarkResident(chunk);
  const uint32_t index = lowest_open_ * kPagesInChunk + std::countr_zero(chunk.free_pages);
  chunk.free_pages &= chunk.free_pages - 1;

  Page& page = pages_[index];
  page.carved = 0;
  page.first_free = kPageSize;
  page.size_class = size_class;
  Link(index);
  return true;
}

void SlabHeap::ClosePage(uint32_t index) {
  if (!pages_[index].draining.exchange(false)) Unlink(index);
  Chunk& chunk = chunks_[index / kPagesInChunk];
  chunk.free_pages |= uint64_t{1} << index % kPagesInChunk;
  if (chunk.empty()) usage_.occupied -= kChunkSize;
  lowest_open_ = std::min(lowest_open_, index / kPagesInChunk);
}

void SlabHeap::Link(uint32_t index) {
  Page& page = pages_[index];
  uint32_t& first = with_room_[page.size_class];
  page.previous = kNone;
  page.next = first;
  if (first != kNone) pages_[first].previous = index;
  first = index;
}

void SlabHeap::Unlink(uint32_t index) {
  const Page& page = pages_[index];
  (page.previous == kNone ? with_room_[page.size_class] : pages_[page.previous].next) = page.next;
  if (page.next != kNone) pages_[page.next].previous = page.previous;
}

bool SlabHeap::BeginDrain() {
  const std::lock_guard lock(mutex_);
  if (draining_) return false;
  const size_t page_count = chunks_.size() * kPagesInChunk;
  // By size, the free blocks in pages that stay. A page that goes takes its whole capacity from
  // them: its free blocks are lost, and its others need a place.
  std::array<size_t, kSizeClasses> room{};
  size_t free_below = 0;
  for (size_t index = 0; index < page_count; ++index) {
    const Page& page = pages_[index];
    if (IsFree(index)) {
      ++free_below;
    } else {
      room[page.size_class] += kPageSize / page.block_size() - page.taken;
    }
  }
  for (size_t index = page_count; index-- > 0;) {
    Page& page = pages_[index];
    if (IsFree(index)) {
      free_below -= free_below > 0;
      continue;
    }
    const size_t capacity = kPageSize / page.block_size();
    if (room[page.size_class] >= capacity) {
      room[page.size_class] -= capacity;
    } else if (free_below > 0) {
      --free_below;
    } else {
      continue;
    }
    if (page.has_room()) Unlink(index);
    page.draining = draining_ = true;
  }
  return draining_;
}

void SlabHeap::EndDrain() {
  const std::lock_guard lock(mutex_);
  draining_ = false;
  for (size_t index = chunks_.size() * kPagesInChunk; index-- > 0;) {
    Page& page = pages_[index];
    if (!page.draining) continue;
    page.draining = false;
    if (page.has_room()) Link(index);
  }
}

bool SlabHeap::ReleaseChunk(size_t kept) {
  const std::lock_guard lock(mutex_);
  if (usage_.resident - usage_.occupied <= kept * kChunkSize) return false;
  size_t index = chunks_.size() - 1;
  while (!chunks_[index].resident || !chunks_[index].empty()) --index;
  madvise(base_ + index * kChunkSize, kChunkSize, MADV_DONTNEED);
  chunks_[index].resident = false;
  usage_.resident -= kChunkSize;
  while (!chunks_.empty() && chunks_.back().untouched()) chunks_.pop_back();
  lowest_open_ = std::min(lowest_open_, chunks_.size());
  return true;
}

bool SlabHeap::PrepareChunk(size_t ahead) {
  std::unique_lock lock(mutex_);
  if (usage_.resident - usage_.occupied >= ahead * kChunkSize) return false;
  size_t index = lowest_open_;
  while (index < chunks_.size() && !chunks_[index].untouched()) ++index;
  if (index == chunks_.size() && !AddChunk()) return false;
  chunks_[index].preparing = true;
  lock.unlock();
  for (size_t at = 0; at < kChunkSize; at += kSystemPage) {
    static_cast<volatile char*>(base_)[index * kChunkSize + at] = 0;
  }
  lock.lock();
  chunks_[index].preparing = false;
  MarkResident(chunks_[index]);
  lowest_open_ = std::min(lowest_open_, index);
  return true;
}

}  // namespace baton

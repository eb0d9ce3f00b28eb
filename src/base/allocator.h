#pragma once

#include <cstdint>
#include <optional>
#include <string>

// What only jemalloc can tell. Defined in memory.cc, the one file that knows the allocator.
namespace baton {

// Where the allocator keeps one thread's running totals. Valid while that thread lives.
struct ThreadCounters {
  const uint64_t* allocated = nullptr;
  const uint64_t* freed = nullptr;
  const int64_t* net_data = nullptr;  // Of the data heap, which the other two leave out.
};
std::optional<ThreadCounters> CountersOfThisThread();

struct AllocatorStats {
  uint64_t allocated = 0;
  uint64_t active = 0;    // In pages that hold something.
  uint64_t resident = 0;  // Also in free pages that the system has not got back.
};
// As of the last call of UsedMemory.
AllocatorStats ReadAllocatorStats();

// Not under MALLOC_CONF=thp:default.
bool AllocatorUsesHugePages();

// The allocator's own account of itself, as text.
std::optional<std::string> AllocatorReport();

}  // namespace baton

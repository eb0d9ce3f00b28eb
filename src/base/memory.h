#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

namespace baton {

// malloc and realloc that end the process rather than return null. Release with std::free.
void* Allocate(size_t size);
void* Reallocate(void* block, size_t size);
// The bytes that a block really has, which may be more than were asked for.
size_t AllocatedSize(const void* block);

std::string_view AllocatorName();
// Bytes handed out by the allocator and the data heap. Takes some microseconds.
uint64_t UsedMemory();
// What the calling thread has from malloc, less what it has freed. 0 if the allocator cannot tell.
int64_t NetAllocatedByThread();
// Returns free pages to the system now, and not over the next seconds.
void ReleaseFreeMemory();
uint64_t ResidentMemory();
// Resident bytes that this process shares with no other: in a forked child, what was copied.
uint64_t PrivateMemory();
// What the process can still take before the machine or its cgroup runs out, if that is known.
std::optional<uint64_t> AvailableMemory();

}  // namespace baton

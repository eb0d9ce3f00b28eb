#include "base/memory.h"

#include <fmt/core.h>
#include <malloc.h>

#include <algorithm>
#include <cstdlib>

#include "base/allocator.h"
#include "base/data_memory.h"
#include "base/file_system.h"
#include "base/numbers.h"
#include "base/result.h"
#include "base/slab_heap.h"

#ifdef BATON_JEMALLOC
#include <jemalloc/jemalloc.h>

// Huge pages make loads and forks several times faster. With one arena, what a loader thread
// allocated and the loop later frees is used again by the loop. The last option lets small
// values be cut from large free blocks, which HeapWarmer relies on.
const char* malloc_conf = "thp:always,narenas:1,background_thread:true,lg_extent_max_active_fit:16";
#else
// Present where a sanitizer has replaced the allocator.
// NOLINTNEXTLINE(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" __attribute__((weak)) size_t __sanitizer_get_current_allocated_bytes();
#endif

namespace baton {
namespace {

void* OrExit(void* block, size_t size) {
  if (block != nullptr || size == 0) return block;
  fmt::print(stderr, "Baton is out of memory: cannot allocate {} bytes\n", size);
  std::abort();
}

// The first number after `label` in a file of /proc or /sys.
std::optional<uint64_t> ReadNumber(const std::string& path, std::string_view label = {}) {
  const auto text = ReadWholeFile(SystemFiles(), path);
  if (!text.ok()) return std::nullopt;
  const size_t begin = text->find_first_of("0123456789", text->find(label));
  if (begin == std::string::npos) return std::nullopt;
  return ParseUnsigned(text->substr(begin, text->find_first_not_of("0123456789", begin) - begin));
}

std::optional<uint64_t> RoomInCgroup() {
  const auto membership = ReadWholeFile(SystemFiles(), "/proc/self/cgroup");
  if (!membership.ok() || !membership->starts_with("0::")) return std::nullopt;
  const std::string group = "/sys/fs/cgroup" + membership->substr(3, membership->find('\n') - 3);
  const auto limit = ReadNumber(group + "/memory.max");
  const auto used = ReadNumber(group + "/memory.stat", "anon ");
  if (!limit || !used) return std::nullopt;
  return *limit - std::min(*limit, *used);
}

size_t UsedByData() {
  FlushDataCache();
  return DataHeap().usage().taken;
}

#ifdef BATON_JEMALLOC
template <typename T = uint64_t>
T ReadCounter(const char* name) {
  T value{};
  size_t size = sizeof(value);
  mallctl(name, &value, &size, nullptr, 0);
  return value;
}
#endif

}  // namespace

void* Allocate(size_t size) { return OrExit(std::malloc(size), size); }
void* Reallocate(void* block, size_t size) { return OrExit(std::realloc(block, size), size); }
size_t AllocatedSize(const void* block) { return malloc_usable_size(const_cast<void*>(block)); }

#ifdef BATON_JEMALLOC
std::string_view AllocatorName() { return "jemalloc"; }

uint64_t UsedMemory() {
  // Freed blocks count as allocated while the thread has them cached.
  mallctl("thread.tcache.flush", nullptr, nullptr, nullptr, 0);
  uint64_t epoch = 1;  // Writing it refreshes the statistics.
  mallctl("epoch", nullptr, nullptr, &epoch, sizeof(epoch));
  return ReadCounter("stats.allocated") + UsedByData();
}

int64_t NetAllocatedByThread() {
  return static_cast<int64_t>(ReadCounter("thread.allocated") - ReadCounter("thread.deallocated"));
}

void ReleaseFreeMemory() { mallctl("arena.0.purge", nullptr, nullptr, nullptr, 0); }

std::optional<ThreadCounters> CountersOfThisThread() {
  const ThreadCounters counters{ReadCounter<uint64_t*>("thread.allocatedp"),
                                ReadCounter<uint64_t*>("thread.deallocatedp"),
                                &NetDataOfThisThread()};
  return counters.allocated && counters.freed ? std::optional(counters) : std::nullopt;
}

AllocatorStats ReadAllocatorStats() {
  const SlabHeap::Usage data = DataHeap().usage();
  return {ReadCounter("stats.allocated") + data.taken, ReadCounter("stats.active") + data.occupied,
          ReadCounter("stats.resident") + data.resident};
}

bool AllocatorUsesHugePages() {
  const char* mode = ReadCounter<const char*>("opt.thp");
  return mode != nullptr && std::string_view(mode) == "always";
}

std::optional<std::string> AllocatorReport() {
  std::string report;
  malloc_stats_print([](void* out, const char* text) { *static_cast<std::string*>(out) += text; },
                     &report, nullptr);
  return report;
}
#else
std::string_view AllocatorName() { return "libc"; }

uint64_t UsedMemory() {
  const size_t data = UsedByData();
  if (__sanitizer_get_current_allocated_bytes)
    return __sanitizer_get_current_allocated_bytes() + data;
  const struct mallinfo2 heap = mallinfo2();
  return heap.uordblks + heap.hblkhd + data;
}

int64_t NetAllocatedByThread() { return 0; }
void ReleaseFreeMemory() {}
std::optional<ThreadCounters> CountersOfThisThread() { return std::nullopt; }

AllocatorStats ReadAllocatorStats() {
  const uint64_t used = UsedMemory();
  return {used, used, ResidentMemory()};
}

bool AllocatorUsesHugePages() { return false; }
std::optional<std::string> AllocatorReport() { return std::nullopt; }
#endif

uint64_t ResidentMemory() { return ReadNumber("/proc/self/status", "VmRSS:").value_or(0) * 1024; }

uint64_t PrivateMemory() {
  return ReadNumber("/proc/self/smaps_rollup", "Private_Dirty:").value_or(0) * 1024;
}

std::optional<uint64_t> AvailableMemory() {
  const auto kibibytes = ReadNumber("/proc/meminfo", "MemAvailable:");
  if (!kibibytes) return RoomInCgroup();
  return std::min(*kibibytes * 1024, RoomInCgroup().value_or(UINT64_MAX));
}

}  // namespace baton

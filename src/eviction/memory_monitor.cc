#include "eviction/memory_monitor.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>

#include "base/memory.h"
#include "base/memory_ledger.h"
#include "base/numbers.h"
#include "commands/client_description.h"
#include "engine/engine.h"

namespace baton {
namespace {

void WriteSize(InfoWriter& info, std::string_view name, uint64_t bytes) {
  info.Field(name, bytes);
  info.Field(fmt::format("{}_human", name), FormatByteSize(bytes));
}

void WritePercentage(InfoWriter& info, std::string_view name, uint64_t part, uint64_t whole) {
  info.Field(name, fmt::format("{:.2f}%", 100 * RatioOf(part, whole)));
}

void WriteExcess(InfoWriter& info, std::string_view name, uint64_t larger, uint64_t smaller) {
  info.Field(fmt::format("{}_ratio", name), fmt::format("{:.2f}", RatioOf(larger, smaller)));
  info.Field(fmt::format("{}_bytes", name), static_cast<int64_t>(larger - smaller));
}

}  // namespace

MemoryMonitor::MemoryMonitor(Engine& engine)
    : engine_(engine), freed_before_reset_(CountGarbage().freed_keys) {
  engine.events().started.Subscribe([this] { startup_ = Sample(); });
  engine.events().tick.Subscribe([this] { Sample(); });
  engine.events().stats_reset.Subscribe([this] {
    peak_ = 0;
    freed_before_reset_ = CountGarbage().freed_keys;
  });
  engine.info().Add(InfoSection::kMemory, [this](InfoWriter& info) { WriteInfo(info); });
}

uint64_t MemoryMonitor::Sample() {
  const uint64_t used = UsedMemory();
  peak_ = std::max(peak_, used);
  return used;
}

MemoryBreakdown MemoryMonitor::Measure() {
  MemoryBreakdown memory{.used = Sample(),
                         .peak = peak_,
                         .startup = startup_,
                         .resident = ResidentMemory(),
                         .uncounted = UncountedMemory::Total(),
                         .allocator = ReadAllocatorStats()};
  for (const auto& [id, client] : engine_.clients()) {
    const bool is_replica = client->kind == ClientKind::kReplica;
    (is_replica ? memory.replicas : memory.clients) += MemoryOf(*client);
    memory.client_count += !is_replica;
  }
  for (int index = 0; index < engine_.keyspace().database_count(); ++index) {
    const Database& database = engine_.keyspace()[index];
    if (database.empty()) continue;
    memory.keys += database.size();
    memory.tables.push_back({index, database.entries().slots().MemoryUsage()});
    memory.table_bytes += memory.tables.back().bytes;
  }
  return memory;
}

void MemoryMonitor::WriteInfo(InfoWriter& info) {
  // First, so that values which are no longer pending are not in the figures either.
  const Garbage garbage = CountGarbage();
  const MemoryBreakdown memory = Measure();
  const AllocatorStats& allocator = memory.allocator;
  WriteSize(info, "used_memory", memory.used);
  WriteSize(info, "used_memory_rss", memory.resident);
  WriteSize(info, "used_memory_peak", memory.peak);
  WritePercentage(info, "used_memory_peak_perc", memory.used, memory.peak);
  info.Field("used_memory_overhead", memory.overhead());
  info.Field("used_memory_startup", memory.startup);
  info.Field("used_memory_dataset", memory.dataset());
  WritePercentage(info, "used_memory_dataset_perc", memory.dataset(), memory.since_startup());
  info.Field("allocator_allocated", allocator.allocated);
  info.Field("allocator_active", allocator.active);
  info.Field("allocator_resident", allocator.resident);
  WriteSize(info, "total_system_memory", sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
  WriteExcess(info, "allocator_frag", allocator.active, allocator.allocated);
  WriteExcess(info, "allocator_rss", allocator.resident, allocator.active);
  WriteExcess(info, "rss_overhead", memory.resident, allocator.resident);
  WriteExcess(info, "mem_fragmentation", memory.resident, memory.used);
  info.Field("mem_not_counted_for_evict", memory.uncounted);
  info.Field("mem_clients_slaves", memory.replicas);
  info.Field("mem_clients_normal", memory.clients);
  info.Field("mem_allocator", AllocatorName());
  info.Field("lazyfree_pending_objects", garbage.pending_keys);
  info.Field("lazyfreed_objects", garbage.freed_keys - freed_before_reset_);
}

}  // namespace baton

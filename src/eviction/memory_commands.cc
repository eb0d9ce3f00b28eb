#include "eviction/memory_commands.h"

#include <fmt/core.h>

#include <algorithm>
#include <string>

#include "base/data_memory.h"
#include "base/memory.h"
#include "commands/help.h"
#include "commands/stateful.h"
#include "engine/call.h"
#include "engine/engine.h"
#include "engine/lookup.h"
#include "eviction/memory_monitor.h"

namespace baton {
namespace {

// MEMORY USAGE key [SAMPLES count]
Reply Usage(Call& call, Args args) {
  const auto key = args.Next();
  // The count is checked and not needed: each type knows how much of itself to look at.
  while (args.Take("SAMPLES")) {
    if (args.NextInt() < 0) args.Fail(kSyntaxError);
  }
  if (auto error = args.Finish()) return *error;
  const Entry* entry = Inspect(call, key);
  return entry ? Reply::Integer(entry->MemoryUsage()) : Reply::Null();
}

Reply Purge(Call& /*call*/, Args /*args*/) {
  ReleaseFreeMemory();
  ReleaseFreeData();
  return Reply::Ok();
}

Reply MallocStats(Call& call, Args /*args*/) {
  return call.out().Text(
      AllocatorReport().value_or("Stats not supported for the current allocator"));
}

// Collects the pairs of a map whose size is known only at the end.
class MapWriter {
 public:
  explicit MapWriter(Protocol protocol) : out_(bytes_, protocol) {}

  // The value follows.
  ReplyWriter& Add(std::string_view name) {
    ++size_;
    out_.Bulk(name);
    return out_;
  }
  void AddExcess(std::string_view name, uint64_t larger, uint64_t smaller) {
    Add(fmt::format("{}.ratio", name)).Double(RatioOf(larger, smaller));
    Add(fmt::format("{}.bytes", name)).Integer(larger - smaller);
  }
  Written WriteTo(ReplyWriter out) const {
    out.Map(size_);
    return out.Raw(bytes_.view());
  }

 private:
  ByteQueue bytes_;
  ReplyWriter out_;
  size_t size_ = 0;
};

Reply Statistics(MemoryMonitor& monitor, Call& call, Args /*args*/) {
  const MemoryBreakdown memory = monitor.Measure();
  const AllocatorStats& allocator = memory.allocator;
  MapWriter map(call.client().protocol);
  map.Add("peak.allocated").Integer(memory.peak);
  map.Add("total.allocated").Integer(memory.used);
  map.Add("startup.allocated").Integer(memory.startup);
  map.Add("replication.backlog").Integer(memory.uncounted);
  map.Add("clients.slaves").Integer(memory.replicas);
  map.Add("clients.normal").Integer(memory.clients);
  for (const auto& [database, bytes] : memory.tables) {
    MapWriter table(call.client().protocol);
    table.Add("overhead.hashtable.main").Integer(bytes);
    table.Add("overhead.hashtable.expires").Integer(0);  // Deadlines are stored with their keys.
    table.WriteTo(map.Add(fmt::format("db.{}", database)));
  }
  map.Add("overhead.total").Integer(memory.overhead());
  map.Add("keys.count").Integer(memory.keys);
  map.Add("keys.bytes-per-key").Integer(memory.keys ? memory.since_startup() / memory.keys : 0);
  map.Add("dataset.bytes").Integer(memory.dataset());
  map.Add("dataset.percentage").Double(100 * RatioOf(memory.dataset(), memory.since_startup()));
  map.Add("peak.percentage").Double(100 * RatioOf(memory.used, memory.peak));
  map.Add("allocator.allocated").Integer(allocator.allocated);
  map.Add("allocator.active").Integer(allocator.active);
  map.Add("allocator.resident").Integer(allocator.resident);
  map.AddExcess("allocator-fragmentation", allocator.active, allocator.allocated);
  map.AddExcess("allocator-rss", allocator.resident, allocator.active);
  map.AddExcess("rss-overhead", memory.resident, allocator.resident);
  map.Add("fragmentation").Double(RatioOf(memory.resident, memory.used));
  map.Add("fragmentation.bytes").Integer(memory.resident - memory.used);
  return map.WriteTo(call.out());
}

std::string Diagnose(const MemoryBreakdown& memory) {
  // A server that holds nothing has a few huge pages resident already.
  constexpr uint64_t kNegligible = 32 << 20;
  constexpr uint64_t kAmpleForAClient = 200 << 10;
  std::string findings;
  const auto check = [&](uint64_t bytes, uint64_t expected, std::string_view finding) {
    if (bytes <= expected + std::max(expected / 2, kNegligible)) return;
    findings += fmt::format("* {} {}\n", FormatByteSize(bytes - expected), finding);
  };
  const AllocatorStats& allocator = memory.allocator;
  check(memory.peak, memory.used,
        "more were in use at the peak. That memory is used again as the data grows.");
  check(allocator.active, allocator.allocated,
        "lie unused between values. Values of like sizes fill the gaps; a restart removes them.");
  check(allocator.resident, allocator.active,
        "are free but still resident. They return to the system soon, or with MEMORY PURGE.");
  check(memory.clients, memory.client_count * kAmpleForAClient,
        "more than usual are in clients' buffers, which drive eviction. See CLIENT LIST.");
  check(memory.uncounted, 0,
        "hold the write log or values that wait to be freed, on top of maxmemory. See "
        "repl-backlog-size, and the replicas' lag in INFO.");
  return findings.empty() ? "Nothing is amiss with this server's memory.\n" : findings;
}

Reply Doctor(MemoryMonitor& monitor, Call& call, Args /*args*/) {
  return call.out().Text(Diagnose(monitor.Measure()));
}

constexpr Command kCommands[] = {
    {"memory|usage", -3, kReadOnly, kSecondArg, Usage,
     "<key> [SAMPLES <count>]\nGives the bytes that a key and its value take."},
    {"memory|purge", 2, 0, {}, Purge, "Returns free pages to the system."},
    {"memory|malloc-stats", 2, 0, {}, MallocStats, "Gives the allocator's own statistics."},
};

constexpr StatefulCommand<MemoryMonitor> kMonitorCommands[] = {
    {Statistics, {.name = "memory|stats", .arity = 2, .help = "Tells where the memory is."}},
    {Doctor, {.name = "memory|doctor", .arity = 2, .help = "Points out unusual use of memory."}},
};

}  // namespace

void RegisterMemoryCommands(Engine& engine, const std::shared_ptr<MemoryMonitor>& monitor) {
  engine.commands().Add("server", kCommands);
  AddStateful(engine.commands(), "server", monitor, kMonitorCommands);
  AddHelp(engine.commands(), "server", "memory|help");
}

}  // namespace baton

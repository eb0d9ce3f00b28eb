#include "fuzz/examine.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "aof/base_file.h"
#include "base/text.h"
#include "fuzz/machine.h"
#include "fuzz/target.h"
#include "rdb/stream_codec.h"
#include "rdb/support.h"
#include "types/hash.h"
#include "types/stream/group.h"

namespace baton::fuzz {
namespace {

constexpr size_t kMostKeysUsed = 4;

// K stands for the key and G for a stream's first group. Most fail for some values, as they may.
std::string_view CommandsFor(const Entry& entry) {
  switch (entry.type()) {
    case ValueType::kString:
      if (!entry.string().starts_with("HYLL")) return "GETRANGE K 1 -2;INCRBYFLOAT K 1;APPEND K a";
      return "PFCOUNT K;PFDEBUG DECODE K;PFADD K a b c;PFCOUNT K;PFMERGE copy K";
    case ValueType::kList:
      return "LRANGE K 0 -1;LINDEX K -2;LPOS K a RANK -1;SORT K ALPHA;LINSERT K AFTER 1 x;"
             "LSET K 1 y;LREM K -1 a;LPUSH K z;RPOP K 2;LTRIM K 1 -1";
    case ValueType::kSet:
      return "SMEMBERS K;SISMEMBER K 1;SRANDMEMBER K -2;SSCAN K 0;SADD K 5000000000;SREM K 1 a;"
             "SADD K x;SPOP K";
    case ValueType::kHash:
      return "HGETALL K;HRANDFIELD K -2 WITHVALUES;HSCAN K 0;HTTL K FIELDS 2 a b;HINCRBY K a 1;"
             "HSET K x y;HPEXPIRE K 5 FIELDS 1 x;HPERSIST K FIELDS 1 a;HDEL K b";
    case ValueType::kSortedSet:
      return "ZRANGE K 0 -1 REV WITHSCORES;ZRANGE K (0 +inf BYSCORE;ZLEXCOUNT K [a +;ZRANK K b;"
             "ZRANDMEMBER K -2;GEOSEARCH K FROMMEMBER a BYRADIUS 500 km;ZINCRBY K 1 a;ZADD K 1 x;"
             "ZREMRANGEBYSCORE K 1 1;ZPOPMAX K";
    case ValueType::kStream:
      return "XRANGE K - +;XREVRANGE K + -;XINFO STREAM K FULL;XINFO GROUPS K;XINFO CONSUMERS K G;"
             "XPENDING K G;XPENDING K G IDLE 1 - + 9;XADD K IDMP a b * a 1;XADD K * b 2;"
             "XREADGROUP GROUP G c STREAMS K >;XREADGROUP GROUP G c STREAMS K 0;"
             "XAUTOCLAIM K G d 0 0 COUNT 2;XDEL K 2-0;XTRIM K MAXLEN 2";
  }
  return {};
}

void Use(Peer& peer, const std::string& key, std::string_view group, std::string_view commands) {
  for (const std::string_view command : Split(commands, ';')) {
    std::vector<std::string_view> words = Split(command, ' ');
    for (std::string_view& word : words) {
      if (word == "K" || word == "G") word = word == "K" ? std::string_view(key) : group;
    }
    peer.Run(words);
  }
}

void UseKeys(Machine& machine) {
  struct Plan {
    int database;
    std::string key;
    std::string group;
    std::string_view commands;
  };
  std::vector<Plan> plans;
  const Keyspace& data = machine.engine.keyspace();
  for (int database = 0; database < data.database_count(); ++database) {
    data[database].entries().ForEach([&](const Entry& entry) {
      if (plans.size() == kMostKeysUsed) return;
      const bool has_group =
          entry.type() == ValueType::kStream && !entry.As<Stream>().groups().empty();
      plans.push_back({database, std::string(entry.key()),
                       has_group ? entry.As<Stream>().groups().begin()->first : "",
                       CommandsFor(entry)});
    });
  }
  Peer peer(machine);
  for (const auto& [database, key, group, commands] : plans) {
    peer.MustRun(fmt::format("SELECT {}", database));
    Use(peer, key, group, "TTL K;OBJECT IDLETIME K;MEMORY USAGE K;DUMP K;COPY K copy REPLACE");
    Use(peer, key, group, commands);
  }
  machine.Advance(Millis(0));
  if (!data.libraries().empty()) peer.MustRun("FUNCTION LIST WITHCODE");
}

// Redis's versions hold a deadline after the year 10889 as that year. See docs/rdb.md.
bool HasFarFieldDeadline(const Keyspace& data) {
  bool found = false;
  for (int database = 0; database < data.database_count(); ++database) {
    if (data[database].expiring_hash_count() == 0) continue;
    data[database].entries().ForEach([&](const Entry& entry) {
      if (entry.type() != ValueType::kHash) return;
      entry.As<Hash>().ForEachWithDeadline(
          [&](auto, auto, UnixMs deadline) { found |= deadline >= UnixMs{1} << 48; });
    });
  }
  return found;
}

void RequireSnapshotHolds(const Keyspace& data, const std::string& description) {
  constexpr int kVersions[] = {10, 11, 12, 13, 14, 80};  // Older ones cannot hold everything.
  const size_t choice = description.size();
  int version = kVersions[choice % std::size(kVersions)];
  // Nor can Valkey's hold a stream's idempotency state.
  if (rdb::VersionForStreams(data, rdb::kDefaultVersion) > rdb::kDefaultVersion) {
    version = std::min(version, rdb::kNewestRedisVersion);
  }
  rdb::StringSink file;
  RequireOk(rdb::Save(data, file, {.version = version}), "data in memory can be saved");
  const EncodingLimits limits = choice % 5 < 2 ? kLowLimits : EncodingLimits();
  const auto loaded = rdb::LoadBytes(file.bytes, {.limits = limits});
  RequireOk(loaded.status(), "what Baton saves loads");
  if (rdb::DialectOf(version) == rdb::Dialect::kRedis && HasFarFieldDeadline(data)) return;
  RequireSame(description, Describe(loaded->keyspace), "a snapshot holds the data");
}

void RequireCommandsHold(const Keyspace& data, const std::string& description) {
  rdb::StringSink file;
  RequireOk(WriteAsCommands(data, file, {}), "data in memory can be written as commands");
  Machine& machine = Machine::Shared();
  machine.Swap(Keyspace());
  Peer(machine, ClientKind::kReplay).Replay(file.bytes);
  RequireSame(description, Describe(machine.Swap(Keyspace())), "a base of commands holds the data");
}

}  // namespace

std::string Describe(const Keyspace& data) {
  std::string text;
  for (const auto& [key, value] : rdb::ContentsOf(data))
    text += fmt::format("{}: {}\n", key, value);
  for (const auto& [name, source] : data.libraries()) text += source;
  return text;
}

void RequireStorable(const Keyspace& data) {
  const std::string description = Describe(data);
  RequireSnapshotHolds(data, description);
  RequireCommandsHold(data, description);
}

void Examine(Keyspace data, const EncodingLimits& limits) {
  RequireStorable(data);
  Machine& machine = Machine::Shared();
  machine.Swap(std::move(data), limits);
  UseKeys(machine);
  RequireStorable(machine.Swap(Keyspace()));
}

}  // namespace baton::fuzz

#include "rdb/dump_commands.h"

#include <fmt/core.h>

#include <utility>
#include <vector>

#include "engine/call.h"
#include "engine/engine.h"
#include "rdb/function_commands.h"
#include "rdb/payload.h"
#include "rdb/usage.h"
#include "rdb/value_encoder.h"
#include "types/hash.h"

namespace baton::rdb {
namespace {

constexpr ErrorText kBusyKey{"BUSYKEY Target key name already exists."};
constexpr ErrorText kBadIdleTime{"ERR Invalid IDLETIME value, must be >= 0"};
constexpr ErrorText kBadFrequency{"ERR Invalid FREQ value, must be >= 0 and <= 255"};
constexpr ErrorText kNegativeTtl{"ERR Invalid TTL value, must be >= 0"};
constexpr ErrorText kHugeTtl{"ERR invalid expire time in 'restore' command"};
constexpr ErrorText kBadSeal{"ERR DUMP payload version or checksum are wrong"};
constexpr ErrorText kBadData{"ERR Bad data format"};

// DUMP key
Reply Dump(Call& call, Args args, int version, bool compress) {
  const Entry* entry = call.db().Find(args.Next());
  if (entry == nullptr) return Reply::Null();
  const auto payload = EncodePayload(*entry, version, compress);
  if (!payload.ok()) return Reply::Error("ERR " + payload.error().Describe());
  return call.out().Bulk(*payload);
}

struct RestoreOptions {
  bool replace = false;
  bool absolute = false;
  // These exclude each other.
  std::optional<int64_t> idle_seconds;
  std::optional<int64_t> frequency;
};

RestoreOptions NextRestoreOptions(Args& args) {
  RestoreOptions options;
  while (!args.done()) {
    if (args.Take("REPLACE")) {
      options.replace = true;
    } else if (args.Take("ABSTTL")) {
      options.absolute = true;
    } else if (!options.frequency && args.Take("IDLETIME")) {
      options.idle_seconds = args.NextInt();
      if (*options.idle_seconds < 0) args.Fail(kBadIdleTime);
    } else if (!options.idle_seconds && args.Take("FREQ")) {
      options.frequency = args.NextInt();
      if (!std::in_range<uint8_t>(*options.frequency)) args.Fail(kBadFrequency);
    } else {
      args.Fail(kSyntaxError);
    }
  }
  return options;
}

// Redis has one text for every bad payload. A sound one that Baton cannot hold deserves the reason.
Reply Refuse(const Error& error) {
  if (error.code != ErrorCode::kUnsupported) return kBadData;
  return Reply::Error(fmt::format("{}: {}", kBadData.text, error.cause));
}

void PropagateFieldDeadlines(Call& call, const Entry& entry) {
  entry.As<Hash>().ForEachWithDeadline([&](std::string_view field, auto, UnixMs deadline) {
    if (deadline == kNoDeadline) return;
    call.Propagate("HPEXPIREAT", entry.key(), deadline, "FIELDS", "1", field);
  });
}

// A relative time would start again at every replay. And a Redis or Valkey that follows this server
// would refuse a payload of a version that it lacks, and go on without the key.
void PropagateRestore(Call& call, const Entry& entry, bool absolute, bool compress) {
  if (!call.propagates()) return;
  std::vector<std::string_view> words(call.argv().begin(), call.argv().end());
  const NumberText deadline(entry.deadline());
  if (entry.has_deadline() && !absolute) {
    words[2] = deadline;
    words.emplace_back("ABSTTL");
  }
  if (VersionOfPayload(words[3]) <= kDefaultVersion) return call.PropagateArgv(words);

  const auto portable = EncodePortablePayload(entry, compress);
  if (portable.ok()) words[3] = *portable;
  call.PropagateArgv(words);
  if (entry.has_field_deadlines()) PropagateFieldDeadlines(call, entry);
}

// RESTORE key ttl payload [REPLACE] [ABSTTL] [IDLETIME seconds] [FREQ frequency]
Reply Restore(Call& call, Args args, bool compress) {
  const auto key = args.Next();
  const auto ttl = ParseInt(args.Next());
  const auto payload = args.Next();
  const RestoreOptions options = NextRestoreOptions(args);
  if (auto error = args.Finish()) return *error;

  Db db = call.db();
  if (!options.replace && db.Find(key)) return kBusyKey;
  if (!ttl) return kNotAnInteger;
  if (*ttl < 0) return kNegativeTtl;
  const UnixMs base = options.absolute ? 0 : call.now();
  if (*ttl > INT64_MAX - base) return kHugeTtl;
  const UnixMs deadline = *ttl == 0 ? kNoDeadline : base + *ttl;

  if (!IsSealedPayload(payload)) return kBadSeal;
  auto entry = DecodePayload(payload, key, deadline, call.limits(), call.longest_string());
  if (!entry.ok()) return Refuse(entry.error());

  if (deadline == kNoDeadline || !call.ShouldExpire(deadline)) {
    db.Erase(key);  // So that it is announced as new.
    Entry& restored = db.Put(std::move(*entry));
    restored.set_usage(RestoredUsage(call.engine().usage_meter(), options.idle_seconds,
                                     options.frequency, call.now()));
    db.Changed(key, {kGenericEvent, "restore"});
    PropagateRestore(call, restored, options.absolute, compress);
  } else if (db.Erase(key)) {
    db.Changed(key, kDeleted);
    call.Propagate("DEL", key);
  }
  return Reply::Ok();
}

constexpr Command kDump{"dump", 2, kReadOnly, kFirstArg};
constexpr Command kRestore[] = {
    {"restore", -4, kWrite | kDenyOom, kFirstArg},
    // MIGRATE sends this from a cluster node, so it can stand in an AOF.
    {"restore-asking", -4, kWrite | kDenyOom, kFirstArg}};

}  // namespace

void RegisterDumpCommands(Engine& engine, const int64_t& version, const bool& compress) {
  engine.commands().Add("generic", kDump, [&version, &compress](Call& call, Args args) {
    return Dump(call, std::move(args), static_cast<int>(version), compress);
  });
  for (const Command& restore : kRestore) {
    engine.commands().Add("generic", restore, [&compress](Call& call, Args args) {
      return Restore(call, std::move(args), compress);
    });
  }
  RegisterFunctionDumpCommands(engine, version, compress);
}

}  // namespace baton::rdb

#include "commands/catalog/key_specs.h"

#include <algorithm>

#include "base/numbers.h"
#include "base/text.h"

namespace baton {
namespace {

constexpr std::string_view kReads = "RO access";
constexpr std::string_view kEdits = "RW access update";
constexpr std::string_view kOverwrites = "OW update";
constexpr std::string_view kTakes = "RW access delete";

struct Uses {
  std::string_view first;
  std::string_view others;  // Empty if the same.
  std::string_view commands;
};

// Any other command reads or edits all its keys, as its flags say.
constexpr Uses kUses[] = {
    {"RO",
     {},
     "exists touch type strlen llen scard sismember hlen hexists hstrlen zcard watch "
     "memory|usage object|encoding object|freq object|idletime object|refcount"},
    {"RW insert", {}, "append hsetnx linsert lpush lpushx rpush rpushx sadd"},
    {"RW update", {}, "expire expireat pexpire pexpireat persist setrange lset hset hmset zadd"},
    {"RW delete", {}, "hdel lrem ltrim srem zrem zremrangebylex zremrangebyrank zremrangebyscore"},
    {"RW access update variable_flags", {}, "set bitfield"},
    {"RM delete", {}, "del unlink"},
    {"OW insert", {}, "setnx msetnx"},
    {"not_key", {}, "spublish ssubscribe sunsubscribe"},
    {kOverwrites, {}, "mset setex psetex restore"},
    {kTakes,
     {},
     "getdel lpop rpop blpop brpop lmpop blmpop spop zpopmin zpopmax bzpopmin bzpopmax zmpop "
     "bzmpop"},
    {kTakes, "RW insert", "lmove blmove rpoplpush brpoplpush smove"},
    {kTakes, kOverwrites, "rename"},
    {kTakes, "OW insert", "renamenx"},
    {kReads, kOverwrites, "copy"},
    {kReads, {}, "sort"},
    {kOverwrites, kReads,
     "bitop sdiffstore sinterstore sunionstore zdiffstore zinterstore zunionstore zrangestore"},
};

Uses UsesOf(const Command& command) {
  for (const Uses& uses : kUses) {
    if (IsListed(command.name, uses.commands)) return uses;
  }
  return {(command.flags & kWrite) != 0 ? kEdits : kReads};
}

std::optional<std::string_view> SortDestination(Argv argv) {
  std::optional<std::string_view> destination;
  for (Args args(argv.subspan(2)); args.remaining() > 1;) {
    if (args.Take("STORE")) {
      destination = args.Next();
    } else if (args.Take("LIMIT")) {
      args.Next(2);
    } else if (const std::string option = ToUpper(args.Next()); option == "BY" || option == "GET") {
      args.Next();
    }
  }
  return destination;
}

}  // namespace

bool IsListed(std::string_view word, std::string_view list) {
  const auto words = Split(list, ' ');
  return std::find(words.begin(), words.end(), word) != words.end();
}

std::vector<KeySpec> KeySpecsOf(const Command& command) {
  using Kind = KeySpec::Kind;
  const auto& [first, last, step, count_at] = command.keys;
  const Uses uses = UsesOf(command);
  const std::string_view others = uses.others.empty() ? uses.first : uses.others;
  std::vector<KeySpec> specs;
  if (first != 0 && first != last && others != uses.first) {
    specs.push_back({Kind::kRange, first, first, 1, uses.first});
    specs.push_back({Kind::kRange, first + step, last, step, others});
  } else if (first != 0) {
    specs.push_back({Kind::kRange, first, last, step, uses.first});
  }
  if (count_at != 0) specs.push_back({.kind = Kind::kCounted, .index = count_at, .use = others});
  // For the keys that BY and GET name through patterns, and the one after STORE.
  if (command.name.starts_with("sort")) specs.push_back({.kind = Kind::kUnknown, .use = kReads});
  if (command.name == "sort") specs.push_back({.kind = Kind::kUnknown, .use = kOverwrites});
  return specs;
}

std::vector<KeyUse> FindKeys(const Command& command, Argv argv) {
  const int64_t size = argv.size();
  std::vector<KeyUse> keys;
  for (const KeySpec& spec : KeySpecsOf(command)) {
    if (spec.kind == KeySpec::Kind::kUnknown || spec.use == "not_key") continue;
    int64_t first = spec.index;
    int64_t last = spec.last < 0 ? size + spec.last : spec.last;
    if (spec.kind == KeySpec::Kind::kCounted) {
      const int64_t count = first < size ? ParseInt(argv[first]).value_or(0) : 0;
      if (count < 1 || count >= size) return {};
      last = first++ + count;
    }
    if (last >= size) return {};
    for (int64_t i = first; i <= last; i += spec.step) keys.push_back({argv[i], spec.use});
  }

  const auto has_option = [&](size_t from, std::string_view option) {
    const Argv words = argv.subspan(from);
    return std::any_of(words.begin(), words.end(),
                       [&](auto word) { return EqualsIgnoreCase(word, option); });
  };
  if (command.name == "set") keys[0].use = has_option(3, "GET") ? kEdits : kOverwrites;
  if (command.name == "bitfield") {
    keys[0].use = has_option(2, "SET") || has_option(2, "INCRBY") ? kEdits : kReads;
  }
  if (command.name == "sort") {
    if (const auto destination = SortDestination(argv)) keys.push_back({*destination, kOverwrites});
  }
  return keys;
}

}  // namespace baton

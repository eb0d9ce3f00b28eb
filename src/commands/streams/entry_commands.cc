// The commands that add, trim and list a stream's entries.

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "commands/streams/common.h"
#include "commands/streams/register.h"
#include "commands/streams/trimming.h"
#include "types/stream/idempotency.h"

namespace baton::streams {
namespace {

constexpr KeyEvent kTrimmed{kStreamEvent, "xtrim"};

// The id that XADD asks for: "*", "ms-*" or a whole one.
struct WantedId {
  static WantedId Next(Args& args) {
    const std::string_view text = args.Next();
    if (text == "*") return {};
    const size_t dash = text.find('-');
    if (dash != text.npos && text.substr(dash) == "-*") {
      return {.ms = ParseId(text.substr(0, dash), args).ms};
    }
    const StreamId id = ParseId(text, args);
    return {id.ms, id.seq};
  }

  // Nothing if it would not come after `last`.
  std::optional<StreamId> After(StreamId last, UnixMs now) const {
    if (!ms) return std::cmp_greater(now, last.ms) ? StreamId{uint64_t(now), 0} : last.Next();
    const StreamId id{*ms, seq.value_or(*ms == last.ms ? last.seq + 1 : 0)};
    return id > last ? std::optional(id) : std::nullopt;
  }

  std::optional<uint64_t> ms;
  std::optional<uint64_t> seq;
};

std::string_view NextNonEmpty(Args& args, std::string_view option, std::string_view what) {
  const std::string_view text = args.Next();
  if (text.empty()) {
    args.Fail(Reply::Error(std::string("ERR syntax error, ")
                               .append(option)
                               .append(" requires a non-empty ")
                               .append(what)));
  }
  return text;
}

struct Addition {
  static Addition Next(const Call& call, Args& args) {
    Addition add;
    while (!args.done() && args.Peek() != "*" && add.TakeOption(args)) {
    }
    if (!args.done()) add.id = WantedId::Next(args);
    if (add.idempotent() && add.id.ms && !call.client().replays()) {
      args.Fail(
          ErrorText{"ERR syntax error, IDMP/IDMPAUTO can be used only with auto-generated IDs"});
    }
    add.trimming.Check(call, args, /*required=*/false);
    add.fields = args.Rest();
    if (add.fields.empty() || add.fields.size() % 2 != 0) args.Fail(WrongArity(call.name()));
    if (add.id.ms == 0 && add.id.seq == 0) {
      args.Fail(ErrorText{"ERR The ID specified in XADD must be greater than 0-0"});
    }
    if (!args.failed() && add.idempotent() && add.token.empty()) {
      add.token = Idempotency::TokenOf(add.fields);
    }
    return add;
  }

  bool TakeOption(Args& args) {
    if (args.Take("NOMKSTREAM")) {
      may_create = false;
      return true;
    }
    const bool has_token = streams::TakeOption(args, "IDMP", 2);
    if (!has_token && !streams::TakeOption(args, "IDMPAUTO")) return trimming.TakeOption(args);
    if (idempotent())
      args.Fail(ErrorText{"ERR syntax error, IDMP/IDMPAUTO specified multiple times"});
    producer = NextNonEmpty(args, has_token ? "IDMP" : "IDMPAUTO", "producer ID");
    if (has_token) token = NextNonEmpty(args, "IDMP", "idempotent ID");
    return true;
  }

  bool idempotent() const { return !producer.empty(); }

  bool may_create = true;
  std::string_view producer;
  std::string token;
  Trimming trimming;
  WantedId id;
  Argv fields;
};

// The id of the entry that the same producer has added with the same token, if it has.
std::optional<StreamId> FindOriginal(const Call& call, Stream& stream, const Addition& add) {
  if (stream.idempotency() == nullptr) return std::nullopt;
  Idempotency& memory = stream.EditIdempotency();
  memory.Sweep(call.now());
  if (!add.idempotent() || add.id.ms) return std::nullopt;  // With an id, it is a replay's.
  const auto original = memory.Find(add.producer, add.token, call.now());
  memory.duplicates += original.has_value();
  return original;
}

void PropagateAddition(Call& call, std::string_view key, const Addition& add, std::string_view id,
                       std::optional<size_t> max_length) {
  if (!call.propagates()) return;
  const NumberText length(static_cast<int64_t>(max_length.value_or(0)));
  std::vector<std::string_view> words;
  words.reserve(9 + add.fields.size());
  words.insert(words.end(), {"XADD", key});
  if (add.idempotent()) words.insert(words.end(), {"IDMP", add.producer, add.token});
  if (max_length) words.insert(words.end(), {"MAXLEN", "=", length});
  words.push_back(id);
  words.insert(words.end(), add.fields.begin(), add.fields.end());
  call.PropagateArgv(words);
}

// XADD key [NOMKSTREAM] [IDMP producer token | IDMPAUTO producer] [trimming] id field value...
Reply Add(Call& call, Args args) {
  const auto key = args.Next();
  Addition add = Addition::Next(call, args);
  if (auto error = Finish(call, args)) return *error;

  Db db = call.db();
  const auto found = db.Find<Stream>(key);
  if (found.wrong_type()) return kWrongType;
  if (!found && !add.may_create) return Reply::Null();
  if (const auto original = found ? FindOriginal(call, *found, add) : std::nullopt) {
    return call.out().Bulk(IdText(*original));
  }
  // Redis passes on a duplicate as it came, without an id. Its token may be too old here by now.
  if (add.idempotent() && !add.id.ms && call.client().replays()) return Reply::Null();
  const StreamId last = found ? found->marks().last_id : kMinStreamId;
  if (last == kMaxStreamId) {
    return ErrorText{"ERR The stream has exhausted the last possible ID, unable to add more items"};
  }
  const auto id = add.id.After(last, call.now());
  if (!id) {
    return ErrorText{
        "ERR The ID specified in XADD is equal or smaller than the target stream top item"};
  }
  if (Stream::ByteCount(add.fields) > Stream::kLargestEntry) {
    return ErrorText{"ERR Elements are too large to be stored"};
  }

  Stream& stream = found ? *found : db.Put(Entry::Make(key, Stream())).As<Stream>();
  stream.Append(*id, add.fields, call.limits());
  if (add.idempotent()) {
    stream.EditIdempotency().Remember(add.producer, add.token, *id);
    ++stream.EditIdempotency().added;
  }
  const bool trimmed = add.trimming.Apply(stream) > 0;
  db.Changed(key, {kStreamEvent, "xadd"});
  if (trimmed) db.Notify(key, kTrimmed);

  const IdText text(*id);
  const bool plain = add.trimming.plain();
  PropagateAddition(call, key, add, text,
                    trimmed && plain ? std::optional(stream.size()) : std::nullopt);
  if (!plain) add.trimming.Settle(call, key, stream);
  return call.out().Bulk(text);
}

// XTRIM key trimming
Reply Trim(Call& call, Args args) {
  const auto key = args.Next();
  Trimming trimming;
  while (!args.done()) {
    if (!trimming.TakeOption(args)) args.Fail(kSyntaxError);
  }
  trimming.Check(call, args, /*required=*/true);
  if (auto error = Finish(call, args)) return *error;

  const auto stream = call.db().Find<Stream>(key);
  if (stream.wrong_type()) return kWrongType;
  const size_t removed = stream ? trimming.Apply(*stream) : 0;
  if (removed == 0) return Reply::Integer(0);
  call.db().Changed(key, kTrimmed, removed);
  if (trimming.plain()) {
    call.Propagate("XTRIM", key, "MAXLEN", "=", stream->size());
  } else {
    trimming.Settle(call, key, *stream);
  }
  return Reply::Integer(removed);
}

// XLEN key
Reply Length(Call& call, Args args) {
  const auto stream = call.db().Find<Stream>(args.Next());
  if (stream.wrong_type()) return kWrongType;
  return Reply::Integer(stream ? stream->size() : 0);
}

// XRANGE key start end [COUNT count], XREVRANGE key end start [COUNT count]
template <Order kOrder>
Reply Range(Call& call, Args args) {
  const auto key = args.Next();
  auto start = args.Next();
  auto end = args.Next();
  if (kOrder == Order::kDescending) std::swap(start, end);
  const StreamRange range{ParseRangeStart(start, args), ParseRangeEnd(end, args)};
  size_t limit = kNoLimit;
  while (TakeOption(args, "COUNT")) limit = std::max<int64_t>(args.NextInt(), 0);
  if (auto error = args.Finish()) return *error;

  const auto stream = call.db().Find<Stream>(key);
  if (stream.wrong_type()) return kWrongType;
  if (!stream) return call.out().Array(0);
  if (limit == 0) return Reply::NullArray();
  return WriteRange(call.out(), *stream, range, kOrder, limit);
}

constexpr Command kCommands[] = {
    {"xadd", -5, kWrite | kDenyOom | kFast, kFirstArg, Add},
    {"xtrim", -4, kWrite, kFirstArg, Trim},
    {"xlen", 2, kReadOnly | kFast, kFirstArg, Length},
    {"xrange", -4, kReadOnly, kFirstArg, Range<Order::kAscending>},
    {"xrevrange", -4, kReadOnly, kFirstArg, Range<Order::kDescending>},
};

}  // namespace

void RegisterEntryCommands(CommandTable& table) { table.Add("stream", kCommands); }

}  // namespace baton::streams

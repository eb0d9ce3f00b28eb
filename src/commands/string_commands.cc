#include <algorithm>
#include <cmath>

#include "commands/deadline.h"
#include "commands/register.h"
#include "commands/string_value.h"
#include "engine/engine.h"

namespace baton {
namespace {

constexpr ErrorText kTooLong{"ERR string exceeds maximum allowed size (proto-max-bulk-len)"};

Written WriteValue(Call& call, const Entry* entry) {
  return entry ? call.out().Bulk(entry->string()) : call.out().Null();
}

void Store(Db& db, std::string_view key, std::string_view value, UnixMs deadline = kNoDeadline) {
  db.Put(Entry::MakeString(key, value, deadline));
  db.Changed(key);
}

UnixMs DeadlineOf(const Entry* entry) { return entry ? entry->deadline() : kNoDeadline; }

// EX, PX, EXAT or PXAT and its argument, which is judged only after all other options.
struct TimeOption {
  // The same option may be repeated, but no two may be mixed.
  bool Take(Args& args) {
    static constexpr std::string_view kKeywords[] = {"EX", "PX", "EXAT", "PXAT"};
    for (size_t i = 0; i < std::size(kKeywords); ++i) {
      const auto candidate = static_cast<TimeForm>(i);
      if ((given && form != candidate) || !args.Take(kKeywords[i])) continue;
      *this = {.given = true, .form = candidate, .text = args.Next()};
      return true;
    }
    return false;
  }

  // kNoDeadline if there is no option or `args` gets an error.
  UnixMs Resolve(const Call& call, Args& args) const {
    if (!given) return kNoDeadline;
    const auto time = ParseInt(text);
    const auto deadline = time && *time > 0 ? ToDeadline(*time, form, call.now()) : std::nullopt;
    if (!deadline) args.Fail(time ? InvalidExpireTime(call) : kNotAnInteger);
    return deadline.value_or(kNoDeadline);
  }

  bool given = false;
  TimeForm form = TimeForm::kSeconds;
  std::string_view text;
};

struct SetOptions {
  bool if_absent = false;
  bool if_present = false;
  bool get = false;
  bool keep_deadline = false;
  TimeOption time;
};

SetOptions TakeSetOptions(Args& args) {
  SetOptions options;
  while (!args.done()) {
    if (!options.keep_deadline && options.time.Take(args)) continue;
    if (!options.if_present && args.Take("NX")) {
      options.if_absent = true;
    } else if (!options.if_absent && args.Take("XX")) {
      options.if_present = true;
    } else if (args.Take("GET")) {
      options.get = true;
    } else if (!options.time.given && args.Take("KEEPTTL")) {
      options.keep_deadline = true;
    } else {
      args.Fail(kSyntaxError);
    }
  }
  return options;
}

Reply SetWith(Call& call, std::string_view key, std::string_view value, const SetOptions& options,
              Args& args) {
  const UnixMs deadline = options.time.Resolve(call, args);
  if (auto error = args.Finish()) return *error;

  Db db = call.db();
  const bool reads =
      options.if_absent || options.if_present || options.get || options.keep_deadline;
  const Entry* old = reads ? db.Find(key) : nullptr;
  if (options.get) {
    if (IsNotString(old)) return kWrongType;
    WriteValue(call, old);
  }
  if (old ? options.if_absent : options.if_present) return options.get ? Written{} : Reply::Null();

  Store(db, key, value, options.keep_deadline ? DeadlineOf(old) : deadline);
  if (options.time.given && (options.get || options.time.form != TimeForm::kUnixMillis)) {
    call.Propagate("SET", key, value, "PXAT", deadline);
  } else if (options.get && options.keep_deadline) {
    call.Propagate("SET", key, value, "KEEPTTL");
  } else if (options.get) {
    call.Propagate("SET", key, value);
  }
  return options.get ? Written{} : Reply::Ok();
}

// SET key value [NX | XX] [GET] [EX s | PX ms | EXAT s | PXAT ms | KEEPTTL]
Reply Set(Call& call, Args args) {
  const auto key = args.Next();
  const auto value = args.Next();
  if (!args.done()) return SetWith(call, key, value, TakeSetOptions(args), args);
  Db db = call.db();
  Store(db, key, value);
  return Reply::Ok();
}

template <TimeForm kForm>
Reply SetEx(Call& call, Args args) {
  const auto key = args.Next();
  const TimeOption time{.given = true, .form = kForm, .text = args.Next()};
  const auto value = args.Next();
  return SetWith(call, key, value, {.time = time}, args);
}

Reply GetSet(Call& call, Args args) {
  const auto key = args.Next();
  const auto value = args.Next();
  return SetWith(call, key, value, {.get = true}, args);
}

Reply Get(Call& call, Args args) {
  const Entry* entry = call.db().Find(args.Next());
  if (IsNotString(entry)) return kWrongType;
  return WriteValue(call, entry);
}

Reply GetDel(Call& call, Args args) {
  const auto key = args.Next();
  Db db = call.db();
  const Entry* entry = db.Find(key);
  if (IsNotString(entry)) return kWrongType;
  if (entry == nullptr) return Reply::Null();
  WriteValue(call, entry);
  db.Erase(key);
  db.Changed(key);
  call.Propagate("DEL", key);
  return Written{};
}

// GETEX key [EX s | PX ms | EXAT s | PXAT ms | PERSIST]
Reply GetEx(Call& call, Args args) {
  const auto key = args.Next();
  TimeOption time;
  bool persist = false;
  while (!args.done()) {
    if (!persist && time.Take(args)) continue;
    persist = !time.given && args.Take("PERSIST");
    if (!persist) args.Fail(kSyntaxError);
  }
  if (auto error = args.Finish()) return *error;

  Db db = call.db();
  Entry* entry = db.Find(key);
  if (IsNotString(entry)) return kWrongType;
  if (entry == nullptr) return Reply::Null();
  const UnixMs deadline = time.Resolve(call, args);
  if (auto error = args.Finish()) return *error;

  WriteValue(call, entry);
  if (time.given) {
    ExpireAt(call, key, *entry, deadline);
  } else if (persist && entry->has_deadline()) {
    db.ClearDeadline(*entry);
    db.Changed(key);
    call.Propagate("PERSIST", key);
  }
  return Written{};
}

Reply MGet(Call& call, Args args) {
  Db db = call.db();
  call.out().Array(args.remaining());
  for (const std::string_view key : args.Rest()) {
    const Entry* entry = db.Find(key);
    WriteValue(call, IsNotString(entry) ? nullptr : entry);
  }
  return Written{};
}

Reply MSet(Call& call, Args args) {
  const Argv pairs = args.Rest();
  if (pairs.size() % 2 != 0) return WrongArity(call.name());
  Db db = call.db();
  for (size_t i = 0; i < pairs.size(); i += 2) Store(db, pairs[i], pairs[i + 1]);
  return Reply::Ok();
}

// Also SETNX.
Reply MSetNx(Call& call, Args args) {
  const Argv pairs = args.Rest();
  if (pairs.size() % 2 != 0) return WrongArity(call.name());
  Db db = call.db();
  for (size_t i = 0; i < pairs.size(); i += 2) {
    if (db.Find(pairs[i]) != nullptr) return Reply::Integer(0);
  }
  for (size_t i = 0; i < pairs.size(); i += 2) Store(db, pairs[i], pairs[i + 1]);
  return Reply::Integer(1);
}

Reply Add(Call& call, std::string_view key, int64_t increment) {
  Db db = call.db();
  const Entry* entry = db.Find(key);
  if (IsNotString(entry)) return kWrongType;
  const auto old = entry ? ParseInt(entry->string()) : 0;
  if (!old) return kNotAnInteger;
  int64_t sum = 0;
  if (__builtin_add_overflow(*old, increment, &sum)) {
    return Reply::Error("ERR increment or decrement would overflow");
  }
  Store(db, key, NumberText(sum), DeadlineOf(entry));
  return Reply::Integer(sum);
}

template <int kSign>
Reply Step(Call& call, Args args) {
  return Add(call, args.Next(), kSign);
}

template <int kSign>
Reply StepBy(Call& call, Args args) {
  const auto key = args.Next();
  const int64_t amount = args.NextInt();
  if (auto error = args.Finish()) return *error;
  if (kSign < 0 && amount == INT64_MIN) return Reply::Error("ERR decrement would overflow");
  return Add(call, key, kSign * amount);
}

Reply IncrByFloat(Call& call, Args args) {
  const auto key = args.Next();
  Db db = call.db();
  const Entry* entry = db.Find(key);
  if (IsNotString(entry)) return kWrongType;
  const auto old = entry ? ParseLongDouble(entry->string()) : 0;
  const auto increment = ParseLongDouble(args.Next());
  if (!old || !increment) return kNotAFloat;
  const long double sum = *old + *increment;
  if (!std::isfinite(sum)) return Reply::Error("ERR increment would produce NaN or Infinity");

  const std::string text = FormatLongDouble(sum);
  Store(db, key, text, DeadlineOf(entry));
  // Another machine may round otherwise.
  call.Propagate("SET", key, text, "KEEPTTL");
  return call.out().Bulk(text);
}

Reply Append(Call& call, Args args) {
  const auto key = args.Next();
  const auto tail = args.Next();
  Db db = call.db();
  Entry* entry = db.Find(key);
  if (IsNotString(entry)) return kWrongType;
  if (entry == nullptr) {
    Store(db, key, tail);
    return Reply::Integer(tail.size());
  }
  if (entry->string().size() + tail.size() > call.longest_string()) return kTooLong;
  const size_t size = db.EditString(*entry).append(tail).size();
  db.Changed(key);
  return Reply::Integer(size);
}

Reply StrLen(Call& call, Args args) {
  const Entry* entry = call.db().Find(args.Next());
  if (IsNotString(entry)) return kWrongType;
  return Reply::Integer(StringOrEmpty(entry).size());
}

Reply GetRange(Call& call, Args args) {
  const auto key = args.Next();
  const int64_t first = args.NextInt();
  const int64_t last = args.NextInt();
  if (auto error = args.Finish()) return *error;
  const Entry* entry = call.db().Find(key);
  if (IsNotString(entry)) return kWrongType;

  const std::string_view text = StringOrEmpty(entry);
  const Span span = IsBackwards(first, last) ? Span{} : ClampSpan(first, last, text.size());
  return call.out().Bulk(text.substr(span.begin, span.end - span.begin));
}

Reply SetRange(Call& call, Args args) {
  const auto key = args.Next();
  const int64_t offset = args.NextInt();
  const auto patch = args.Next();
  if (auto error = args.Finish()) return *error;
  if (offset < 0) return Reply::Error("ERR offset is out of range");

  Db db = call.db();
  Entry* entry = db.Find(key);
  if (IsNotString(entry)) return kWrongType;
  if (patch.empty()) return Reply::Integer(StringOrEmpty(entry).size());
  const uint64_t end = offset + patch.size();
  if (end > call.longest_string()) return kTooLong;
  std::string& text = EditPadded(db, key, entry, end);
  patch.copy(text.data() + offset, patch.size());
  db.Changed(key);
  return Reply::Integer(text.size());
}

constexpr uint32_t kGrows = kWrite | kDenyOom;
constexpr KeyPositions kEveryOtherArg{1, -1, 2};

constexpr Command kCommands[] = {
    {"get", 2, kReadOnly | kFast, kFirstArg, Get},
    {"set", -3, kGrows, kFirstArg, Set},
    {"setnx", 3, kGrows | kFast, kFirstArg, MSetNx},
    {"setex", 4, kGrows, kFirstArg, SetEx<TimeForm::kSeconds>},
    {"psetex", 4, kGrows, kFirstArg, SetEx<TimeForm::kMillis>},
    {"getset", 3, kGrows | kFast, kFirstArg, GetSet},
    {"getdel", 2, kWrite | kFast, kFirstArg, GetDel},
    {"getex", -2, kWrite | kFast, kFirstArg, GetEx},
    {"mget", -2, kReadOnly | kFast, kAllArgs, MGet},
    {"mset", -3, kGrows, kEveryOtherArg, MSet},
    {"msetnx", -3, kGrows, kEveryOtherArg, MSetNx},
    {"incr", 2, kGrows | kFast, kFirstArg, Step<1>},
    {"decr", 2, kGrows | kFast, kFirstArg, Step<-1>},
    {"incrby", 3, kGrows | kFast, kFirstArg, StepBy<1>},
    {"decrby", 3, kGrows | kFast, kFirstArg, StepBy<-1>},
    {"incrbyfloat", 3, kGrows | kFast, kFirstArg, IncrByFloat},
    {"append", 3, kGrows | kFast, kFirstArg, Append},
    {"strlen", 2, kReadOnly | kFast, kFirstArg, StrLen},
    {"getrange", 4, kReadOnly, kFirstArg, GetRange},
    {"substr", 4, kReadOnly, kFirstArg, GetRange},
    {"setrange", 4, kGrows, kFirstArg, SetRange},
};

}  // namespace

void RegisterStringCommands(Engine& engine) { engine.commands().Add("string", kCommands); }

}  // namespace baton

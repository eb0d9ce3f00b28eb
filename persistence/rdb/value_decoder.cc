#include "rdb/value_decoder.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "rdb/checks.h"
#include "rdb/old_containers.h"
#include "rdb/stream_codec.h"

namespace baton::rdb {
namespace {

// What a value that Baton cannot hold is.
std::string_view ForeignKindOf(Record type) {
  switch (type) {
    case Record::kModulePreRelease:
    case Record::kModule:
      return "module data";
    case Record::kArray:
      return "an array";
    case Record::kBitmap:
      return "a bitmap of the native type";
    case Record::kRateLimiter:
      return "a rate limiter";
    case Record::kValkeyPathHash:
      return "a path hash";
    default:
      return "a value";
  }
}

bool IsStream(Record type) {
  return type == Record::kStream || type == Record::kStream2 || type == Record::kStream3 ||
         type == Record::kStream4 || type == Record::kStream5;
}

}  // namespace

ValueDecoder::ValueDecoder(Reader& reader, const EncodingLimits& limits,
                           std::optional<UnixMs> drop_expired_at)
    : reader_(reader), limits_(limits), drop_expired_at_(drop_expired_at), templates_(reader) {}

bool ValueDecoder::IsValue(Record record) {
  constexpr Record kUnassigned{8};
  return (record <= Record::kRateLimiter && record != kUnassigned) ||
         record == Record::kValkeyExpiringHash || record == Record::kValkeyPathHash;
}

EntryPtr ValueDecoder::ReadEntry(Record type, std::string_view key, UnixMs deadline) {
  elements_expired_ = deadlines_lost_ = 0;
  if (type == Record::kString) {
    const std::string_view value = reader_.String();
    return reader_.ok() ? Entry::MakeString(key, value, deadline) : nullptr;
  }
  if (IsStream(type)) {  // Unlike the other collections, it may be empty.
    Stream stream = ReadStream(reader_, type);
    return reader_.ok() ? Entry::Make(key, std::move(stream), deadline) : nullptr;
  }
  const auto wrap = [&]<typename T>(T collection) -> EntryPtr {
    if (!reader_.ok() || collection.empty()) return nullptr;
    return Entry::Make(key, std::move(collection), deadline);
  };
  return std::visit(wrap, ReadCollection(type));
}

ValueDecoder::Collection ValueDecoder::ReadCollection(Record type) {
  switch (type) {
    case Record::kList:
      return ReadList();
    case Record::kListZiplist:
      return ReadZiplistNodes(1);
    case Record::kListZiplistNodes:
      return ReadZiplistNodes(reader_.Length());
    case Record::kListNodes:
      return ReadListNodes();

    case Record::kSet:
      return ReadSet();
    case Record::kSetIntset:
      return Set::FromIntset(Checked(reader_, Intset::FromBytes(reader_.String())), limits_);
    case Record::kSetListpack:
      return Checked(reader_, Set::FromListpack(ReadListpack(reader_), limits_));
    case Record::kExpiringSet:
      return ReadExpiringSet();
    case Record::kExpiringSetListpack:
      reader_.Fixed<UnixMs>();  // The earliest deadline.
      return ReadExpiringSetListpack();

    case Record::kSortedSetText:
    case Record::kSortedSet:
      return ReadSortedSet(type);
    case Record::kSortedSetZiplist:
      return Checked(reader_, SortedSet::FromListpack(ReadOldContainer(type), limits_));
    case Record::kSortedSetListpack:
      return Checked(reader_, SortedSet::FromListpack(ReadListpack(reader_), limits_));

    case Record::kHash:
      return ReadHash(Deadlines::kNone);
    case Record::kHashZipmap:
    case Record::kHashZiplist:
      return Checked(reader_, Hash::FromListpack(ReadOldContainer(type), limits_));
    case Record::kHashListpack:
      return Checked(reader_, Hash::FromListpack(ReadListpack(reader_), limits_));
    case Record::kExpiringHashPreRelease:
      return ReadHash(Deadlines::kAbsoluteBefore);
    case Record::kExpiringHash:
      return ReadHash(Deadlines::kRelativeBefore);
    case Record::kValkeyExpiringHash:
      return ReadHash(Deadlines::kAbsoluteAfter);
    case Record::kExpiringHashListpack:
      reader_.Fixed<UnixMs>();  // The earliest deadline.
      [[fallthrough]];
    case Record::kExpiringHashListpackPreRelease:
      return ReadExpiringHashListpack();
    case Record::kTemplateHash:
    case Record::kTemplateHashListpack:
    case Record::kInlineTemplateHash:
    case Record::kInlineTemplateHashListpack:
      return templates_.ReadHash(type, limits_);

    default:
      reader_.FailUnsupported(
          fmt::format("it holds {} (type {}), which Baton does not support", ForeignKindOf(type),
                      ByteOf(type)),
          "delete such keys on the server that wrote the snapshot, and take a new one");
      return {};
  }
}

List ValueDecoder::ReadList() {
  List list;
  for (uint64_t left = reader_.Length(); left > 0 && reader_.ok(); --left) {
    list.Push(ListEnd::kRight, reader_.String(), limits_);
  }
  return list;
}

List ValueDecoder::ReadListNodes() {
  List list;
  for (uint64_t left = reader_.Length(); left > 0 && reader_.ok(); --left) {
    const uint64_t kind = reader_.Length();
    if (kind == kNodeListpack) {
      list.AppendNode(ReadListpack(reader_), limits_);
    } else if (kind == kNodeRaw) {
      list.Push(ListEnd::kRight, reader_.String(), limits_);
    } else {
      reader_.FailCorrupt(fmt::format("a list node is of the unknown kind {}", kind));
    }
  }
  return list;
}

List ValueDecoder::ReadZiplistNodes(uint64_t count) {
  List list;
  for (; count > 0 && reader_.ok(); --count) {
    list.AppendNode(ReadOldContainer(Record::kListZiplist), limits_);
  }
  return list;
}

// Before version 11 small sets of strings come in this form too. Adding to a packed set searches
// all of it, so their members are gathered first and checked once.
Set ValueDecoder::ReadSet() {
  uint64_t left = reader_.Count();
  Set set;
  set.Reserve(left, limits_);
  bool gathering = left <= limits_.set_max_listpack_entries;
  Listpack gathered;
  for (; left > 0 && reader_.ok(); --left) {
    const std::string_view member = reader_.String();
    if (gathering &&
        (member.size() > limits_.set_max_listpack_value || !gathered.HasRoomFor(member.size()))) {
      gathering = false;
      set = PackMembers(std::exchange(gathered, {}));
    }
    gathering ? gathered.Append(member) : Add(set, member);
  }
  return gathering ? PackMembers(std::move(gathered)) : std::move(set);
}

Set ValueDecoder::PackMembers(Listpack members) {
  for (auto at = Listpack::begin(); at != members.end();) {
    if (!members.Read(at).is_integer())
      return Checked(reader_, Set::FromListpack(std::move(members), limits_));
  }
  Set integers;
  members.ForEach([&](std::string_view member) { Add(integers, member); });
  return integers;
}

Set ValueDecoder::ReadExpiringSet() {
  const auto earliest = reader_.Fixed<UnixMs>();
  uint64_t left = reader_.Count();
  Set set;
  set.Reserve(left, limits_);
  for (; left > 0 && reader_.ok(); --left) {
    const bool keep = Keep(ReadLeadingDeadline(Deadlines::kRelativeBefore, earliest));
    const std::string_view member = reader_.String();
    if (keep) Add(set, member);
  }
  return set;
}

Set ValueDecoder::ReadExpiringSetListpack() {
  const Listpack items = ReadListpack(reader_);
  if (items.size() % 2 != 0) reader_.FailCorrupt("a member has no deadline");
  Set set;
  set.Reserve(items.size() / 2, limits_);
  NumberText scratch;
  for (auto at = Listpack::begin(); at != items.end() && reader_.ok();) {
    const std::string_view member = items.Read(at).Text(scratch);
    if (Keep(PackedDeadline(items.Read(at)))) Add(set, member);
  }
  return set;
}

SortedSet ValueDecoder::ReadSortedSet(Record type) {
  uint64_t left = reader_.Count();
  SortedSet::Builder builder(left);
  for (; left > 0 && reader_.ok(); --left) {
    field_ = reader_.String();
    const double score = type == Record::kSortedSet ? reader_.Fixed<double>() : reader_.TextScore();
    if (std::isnan(score)) {
      reader_.FailCorrupt(fmt::format("the score of {} is not a number", QuoteKey(field_)));
    } else if (!builder.Add(field_, score)) {
      FailDuplicate(reader_, field_);
    }
  }
  return std::move(builder).Finish(limits_);
}

Hash ValueDecoder::ReadHash(Deadlines deadlines) {
  const UnixMs earliest = deadlines == Deadlines::kRelativeBefore ? reader_.Fixed<UnixMs>() : 0;
  uint64_t left = reader_.Count();
  Hash hash;
  hash.Reserve(left, limits_);
  for (; left > 0 && reader_.ok(); --left) {
    std::optional<UnixMs> deadline = ReadLeadingDeadline(deadlines, earliest);
    field_ = reader_.String();
    std::string_view value = reader_.String();
    if (deadlines == Deadlines::kAbsoluteAfter) {
      value = value_ = value;
      if (const auto stated = reader_.Fixed<UnixMs>(); stated != kNoValkeyDeadline)
        deadline = stated;
    }
    Add(hash, field_, value, deadline);
  }
  return hash;
}

Hash ValueDecoder::ReadExpiringHashListpack() {
  const Listpack items = ReadListpack(reader_);
  if (items.size() % 3 != 0) reader_.FailCorrupt("a field has no value or no deadline");
  Hash hash;
  hash.Reserve(items.size() / 3, limits_);
  NumberText scratch[2];
  for (auto at = Listpack::begin(); at != items.end() && reader_.ok();) {
    const std::string_view field = items.Read(at).Text(scratch[0]);
    const std::string_view value = items.Read(at).Text(scratch[1]);
    Add(hash, field, value, PackedDeadline(items.Read(at)));
  }
  return hash;
}

Listpack ValueDecoder::ReadOldContainer(Record type) {
  const bool is_zipmap = type == Record::kHashZipmap;
  const std::string_view name = is_zipmap ? "zipmap" : "ziplist";
  Listpack elements;
  bool fits = true;
  const auto append = [&](std::string_view element) {
    fits = fits && elements.HasRoomFor(Listpack::EntrySize(element));
    if (fits) elements.Append(element);
  };
  if (!(is_zipmap ? WalkZipmap : WalkZiplist)(reader_.String(), append)) {
    reader_.FailCorrupt(fmt::format("its {} is malformed", name));
  } else if (!fits) {
    reader_.FailUnsupported(fmt::format("its {} is larger than 1 GiB", name),
                            "lower the ziplist limits of the server that wrote the snapshot");
  }
  return elements;
}

std::optional<UnixMs> ValueDecoder::ReadLeadingDeadline(Deadlines deadlines, UnixMs earliest) {
  if (deadlines == Deadlines::kNone || deadlines == Deadlines::kAbsoluteAfter) return std::nullopt;
  const uint64_t stated = reader_.Length();
  if (stated == 0) return std::nullopt;
  const uint64_t distance = deadlines == Deadlines::kRelativeBefore ? stated - 1 : stated;
  UnixMs deadline = 0;
  if (__builtin_add_overflow(earliest, distance, &deadline)) {
    reader_.FailCorrupt("the deadline of an element is out of range");
  }
  return deadline;
}

std::optional<UnixMs> ValueDecoder::PackedDeadline(Listpack::Element element) {
  if (!element.is_integer()) reader_.FailCorrupt("the deadline of an element is not a number");
  if (element.number == 0) return std::nullopt;
  return element.number;
}

bool ValueDecoder::Keep(std::optional<UnixMs> deadline) {
  if (!deadline) return true;
  const bool expired = drop_expired_at_ && *deadline < *drop_expired_at_;
  ++(expired ? elements_expired_ : deadlines_lost_);
  return !expired;
}

void ValueDecoder::Add(Set& set, std::string_view member) {
  if (reader_.ok() && !set.Add(member, limits_)) FailDuplicate(reader_, member);
}

void ValueDecoder::Add(Hash& hash, std::string_view field, std::string_view value,
                       std::optional<UnixMs> deadline) {
  const UnixMs stored = deadline ? std::max<UnixMs>(*deadline, 1) : kNoDeadline;
  if (reader_.ok() && !hash.Put(field, value, limits_, stored)) FailDuplicate(reader_, field);
}

}  // namespace baton::rdb

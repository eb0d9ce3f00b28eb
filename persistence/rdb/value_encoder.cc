#include "rdb/value_encoder.h"

#include <algorithm>

#include "rdb/stream_codec.h"
#include "types/hash.h"
#include "types/list.h"
#include "types/set.h"
#include "types/sorted_set.h"

namespace baton::rdb {
namespace {

bool CanCopy(const Listpack* packed) { return packed != nullptr && packed->IsPortable(); }

bool CanCopyNodes(const List& list) {
  for (size_t i = 0; i < list.node_count(); ++i) {
    const Listpack& node = list.node(i);
    // Redis counts a node's elements in 16 bits, and keeps listpacks below 1 GiB.
    if (!node.IsPortable() || node.size() > UINT16_MAX || !node.HasRoomFor(0)) return false;
  }
  return true;
}

Record ChooseForSet(const Set& set, int version) {
  if (set.intset() != nullptr) return Record::kSetIntset;
  return version >= kSetListpackVersion && CanCopy(set.listpack()) ? Record::kSetListpack
                                                                   : Record::kSet;
}

void WriteList(Writer& writer, const List& list, Record type) {
  if (type == Record::kList) {
    writer.Length(list.size());
    list.ForEach([&](std::string_view element) { writer.String(element, StringRole::kElement); });
    return;
  }
  writer.Length(list.node_count());
  for (size_t i = 0; i < list.node_count(); ++i) {
    writer.Length(kNodeListpack);
    writer.String(list.node(i).bytes(), StringRole::kPacked);
  }
}

void WriteSet(Writer& writer, const Set& set, Record type) {
  if (type == Record::kSetIntset) return writer.String(set.intset()->bytes(), StringRole::kPacked);
  if (type == Record::kSetListpack) {
    return writer.String(set.listpack()->bytes(), StringRole::kPacked);
  }
  writer.Length(set.size());
  set.ForEach([&](std::string_view member) { writer.String(member, StringRole::kElement); });
}

void WriteSortedSet(Writer& writer, const SortedSet& set, Record type) {
  if (type == Record::kSortedSetListpack) {
    return writer.String(set.listpack()->bytes(), StringRole::kPacked);
  }
  const auto write = [&](std::string_view member, double score) {
    writer.String(member, StringRole::kElement);
    if (type == Record::kSortedSet) {
      writer.Fixed(score);
    } else {
      writer.TextScore(score);
    }
  };
  writer.Length(set.size());
  // Redis builds its skip list fastest from the top down.
  set.ForEach(write, Order::kDescending);
}

Record ChooseForHash(const Hash& hash, int version) {
  if (hash.has_deadlines()) {
    return DialectOf(version) == Dialect::kValkey ? Record::kValkeyExpiringHash
                                                  : Record::kExpiringHash;
  }
  return version >= kListpackVersion && CanCopy(hash.listpack()) ? Record::kHashListpack
                                                                 : Record::kHash;
}

void WriteExpiringHash(Writer& writer, const Hash& hash, Record type) {
  // Redis refuses a later one, which only Valkey can have given. It is in the year 10889.
  constexpr UnixMs kLatestInRedis = (UnixMs{1} << 48) - 1;
  const bool for_redis = type == Record::kExpiringHash;
  const UnixMs earliest = std::min(hash.EarliestDeadline(), kLatestInRedis);
  if (for_redis) writer.Fixed(earliest);
  writer.Length(hash.size());
  hash.ForEachWithDeadline([&](std::string_view field, std::string_view value, UnixMs deadline) {
    const bool has_one = deadline != kNoDeadline;
    if (for_redis) writer.Length(has_one ? std::min(deadline, kLatestInRedis) - earliest + 1 : 0);
    writer.String(field, StringRole::kKey);
    writer.String(value, StringRole::kElement);
    if (!for_redis) writer.Fixed(has_one ? deadline : kNoValkeyDeadline);
  });
}

void WriteHash(Writer& writer, const Hash& hash, Record type) {
  if (type == Record::kHashListpack) {
    return writer.String(hash.listpack()->bytes(), StringRole::kPacked);
  }
  if (type != Record::kHash) return WriteExpiringHash(writer, hash, type);
  writer.Length(hash.size());
  hash.ForEach([&](std::string_view field, std::string_view value) {
    writer.String(field, StringRole::kKey);
    writer.String(value, StringRole::kElement);
  });
}

}  // namespace

Record ChooseEncoding(const Entry& entry, int version) {
  const bool has_listpacks = version >= kListpackVersion;
  switch (entry.type()) {
    case ValueType::kString:
      return Record::kString;
    case ValueType::kList:
      return has_listpacks && CanCopyNodes(entry.As<List>()) ? Record::kListNodes : Record::kList;
    case ValueType::kSet:
      return ChooseForSet(entry.As<Set>(), version);
    case ValueType::kSortedSet:
      if (has_listpacks && CanCopy(entry.As<SortedSet>().listpack())) {
        return Record::kSortedSetListpack;
      }
      return version >= kBinaryVersion ? Record::kSortedSet : Record::kSortedSetText;
    case ValueType::kHash:
      return ChooseForHash(entry.As<Hash>(), version);
    case ValueType::kStream:
      return StreamRecordOf(version);
  }
  Panic("a value of no known type");
}

void WriteValue(Writer& writer, const Entry& entry, Record type) {
  switch (entry.type()) {
    case ValueType::kString:
      return writer.String(entry.string(), StringRole::kValue);
    case ValueType::kList:
      return WriteList(writer, entry.As<List>(), type);
    case ValueType::kSet:
      return WriteSet(writer, entry.As<Set>(), type);
    case ValueType::kSortedSet:
      return WriteSortedSet(writer, entry.As<SortedSet>(), type);
    case ValueType::kHash:
      return WriteHash(writer, entry.As<Hash>(), type);
    case ValueType::kStream:
      return WriteStream(writer, entry.As<Stream>(), type);
  }
}

}  // namespace baton::rdb

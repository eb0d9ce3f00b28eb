#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "base/clock.h"
#include "keyspace/entry.h"
#include "rdb/format.h"
#include "rdb/hash_templates.h"
#include "rdb/reader.h"
#include "types/hash.h"
#include "types/limits.h"
#include "types/list.h"
#include "types/set.h"
#include "types/sorted_set.h"

namespace baton::rdb {

// Turns every encoding of the value types into an entry, and checks all of it on the way. Failures
// go to the reader.
class ValueDecoder {
 public:
  // Set members that have expired by `drop_expired_at` are left out. Hash fields never are: the
  // server expires them later, and then tells its replicas.
  ValueDecoder(Reader& reader, const EncodingLimits& limits, std::optional<UnixMs> drop_expired_at);

  // Whether the record is a key with a value, be it one that Baton cannot hold.
  static bool IsValue(Record record);

  // Reads what follows the key. `type` satisfies IsValue, and `key` does not point into the reader.
  // Gives null after a failure, and for a collection without elements.
  EntryPtr ReadEntry(Record type, std::string_view key, UnixMs deadline);
  // How many set members of the last value were left out as expired,
  uint64_t elements_expired() const { return elements_expired_; }
  // and how many were kept without the deadline that they came with.
  uint64_t deadlines_lost() const { return deadlines_lost_; }

  // Reads a kHashTemplate record: field names that later hashes refer to.
  void ReadTemplate() { templates_.ReadTemplate(); }

 private:
  using Collection = std::variant<List, Set, SortedSet, Hash>;
  // Where an element's deadline stands, and how it is written.
  enum class Deadlines { kNone, kAbsoluteBefore, kRelativeBefore, kAbsoluteAfter };

  Collection ReadCollection(Record type);

  List ReadList();
  List ReadListNodes();
  List ReadZiplistNodes(uint64_t count);
  Set ReadSet();
  Set PackMembers(Listpack members);
  Set ReadExpiringSet();
  Set ReadExpiringSetListpack();
  SortedSet ReadSortedSet(Record type);
  Hash ReadHash(Deadlines deadlines);
  Hash ReadExpiringHashListpack();

  Listpack ReadOldContainer(Record type);

  std::optional<UnixMs> ReadLeadingDeadline(Deadlines deadlines, UnixMs earliest);
  std::optional<UnixMs> PackedDeadline(Listpack::Element element);
  // Whether a set member with this deadline stays. Counts the deadline if so.
  bool Keep(std::optional<UnixMs> deadline);
  void Add(Set& set, std::string_view member);
  void Add(Hash& hash, std::string_view field, std::string_view value,
           std::optional<UnixMs> deadline = {});

  Reader& reader_;
  EncodingLimits limits_;
  std::optional<UnixMs> drop_expired_at_;
  HashTemplates templates_;
  uint64_t elements_expired_ = 0;
  uint64_t deadlines_lost_ = 0;
  // Copies of strings that must outlast the next read.
  std::string field_;
  std::string value_;
};

}  // namespace baton::rdb

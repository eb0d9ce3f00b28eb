#include "simulation/checks/fingerprint.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "base/hash.h"
#include "base/random.h"
#include "base/text.h"
#include "types/hash.h"
#include "types/list.h"
#include "types/set.h"
#include "types/sorted_set.h"
#include "types/stream/group.h"
#include "types/stream/stream.h"

namespace baton::sim {
namespace {

uint64_t Plain(std::string_view bytes) { return HashBytes(bytes); }
uint64_t Plain(uint64_t number) { return number; }
uint64_t Plain(StreamId id) { return Random(id.ms).Next() + id.seq; }

// Their order matters. Where it must not, add the results up.
template <typename... A>
uint64_t Mix(const A&... parts) {
  uint64_t hash = 0;
  ((hash = Random(hash ^ Plain(parts)).Next()), ...);
  return hash;
}

uint64_t HashOf(const StreamGroup& group) {
  uint64_t hash = Mix(group.position.last_delivered, group.position.entries_read);
  for (const auto& consumer : group.consumers()) hash = Mix(hash, consumer.first);
  group.pending().ForEach([&](const auto& item) {
    hash = Mix(hash, item.id, item.value.owner->name(), item.value.time, item.value.count);
  });
  return hash;
}

uint64_t HashOf(const Stream& stream) {
  const Stream::Marks& marks = stream.marks();
  uint64_t hash = Mix(marks.last_id, marks.highest_deleted, marks.entries_added);
  stream.Walk({}, Order::kAscending, [&](const StreamEntry& entry) {
    hash = Mix(hash, entry.id());
    entry.ForEachText([&](std::string_view text) { hash = Mix(hash, text); });
    return true;
  });
  for (const auto& [name, group] : stream.groups()) hash = Mix(hash, name, HashOf(group));
  return hash;
}

uint64_t HashOfValue(const Entry& entry) {
  uint64_t hash = 0;
  switch (entry.type()) {
    case ValueType::kString:
      return Mix(entry.string());
    case ValueType::kList:
      entry.As<List>().ForEach([&](std::string_view element) { hash = Mix(hash, element); });
      break;
    case ValueType::kSet:
      entry.As<Set>().ForEach([&](std::string_view member) { hash += Mix(member); });
      break;
    case ValueType::kSortedSet:
      entry.As<SortedSet>().ForEach([&](std::string_view member, double score) {
        hash += Mix(member, std::bit_cast<uint64_t>(score + 0.0));  // As -0 equals 0.
      });
      break;
    case ValueType::kHash:
      entry.As<Hash>().ForEachWithDeadline(
          [&](std::string_view field, std::string_view value, UnixMs deadline) {
            hash += Mix(field, value, deadline);
          });
      break;
    case ValueType::kStream:
      return HashOf(entry.As<Stream>());
  }
  return hash;
}

// Libraries come as database -1.
template <typename Visit>
void ForEachHash(const Keyspace& keyspace, const Visit& visit) {
  for (int index = 0; index < keyspace.database_count(); ++index) {
    keyspace[index].entries().ForEach([&](const Entry& entry) {
      visit(index, entry.key(),
            Mix(index, entry.key(), static_cast<uint64_t>(entry.type()), entry.deadline(),
                HashOfValue(entry)));
    });
  }
  for (const auto& [name, source] : keyspace.libraries()) visit(-1, name, Mix(name, source));
}

}  // namespace

Fingerprint FingerprintOf(const Keyspace& keyspace) {
  Fingerprint hashes;
  ForEachHash(keyspace, [&](int, std::string_view, uint64_t hash) { hashes.push_back(hash); });
  std::sort(hashes.begin(), hashes.end());
  return hashes;
}

std::string DescribeDifference(const Keyspace& keyspace, const Fingerprint& expected) {
  size_t count = 0;
  std::vector<std::string> strange;
  ForEachHash(keyspace, [&](int database, std::string_view key, uint64_t hash) {
    ++count;
    if (std::binary_search(expected.begin(), expected.end(), hash)) return;
    strange.push_back(fmt::format("{} in database {}", Quote(key), database));
  });
  return fmt::format("{} keys where {} are due; surplus or different: {}", count, expected.size(),
                     Join(strange, ", "));
}

}  // namespace baton::sim

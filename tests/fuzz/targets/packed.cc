// Packed containers, as values of each type that can have one.
// Input: a byte that picks one of kKinds, a byte of options, then the container. The sizes in its
// header are repaired.

#include <fmt/core.h>

#include "fuzz/examine.h"
#include "fuzz/machine.h"
#include "fuzz/samples.h"
#include "fuzz/target.h"
#include "rdb/old_containers.h"
#include "rdb/payload.h"
#include "rdb/support.h"
#include "rdb/writer.h"
#include "types/hyperloglog.h"
#include "types/intset.h"
#include "types/listpack.h"
#include "types/stream/stream.h"

namespace baton::fuzz {
namespace {

using rdb::Record;

enum Option : uint8_t { kWithLowLimits = 1, kUnrepaired = 2 };

enum class Container { kListpack, kIntset, kZiplist, kZipmap, kStreamNode, kHyperLogLog };

struct Kind {
  Container container;
  Record record;
  std::string_view elements;  // Of its starting input.
};

constexpr std::string_view kPairs = "a 1 b -4000 70000 9000000000";
constexpr std::string_view kRanking = "c -inf a 1 b 1.5 7 70000";

constexpr Kind kKinds[] = {
    {Container::kListpack, Record::kListNodes, kPairs},
    {Container::kListpack, Record::kSetListpack, kPairs},
    {Container::kListpack, Record::kHashListpack, kPairs},
    {Container::kListpack, Record::kSortedSetListpack, kRanking},
    {Container::kListpack, Record::kExpiringHashListpackPreRelease, "a 1 1000000009000 b 2 0"},
    {Container::kIntset, Record::kSetIntset, "-3 1 2"},
    {Container::kIntset, Record::kSetIntset, "-9000000000 1 70000"},
    {Container::kZiplist, Record::kListZiplist, kPairs},
    {Container::kZiplist, Record::kHashZiplist, kPairs},
    {Container::kZiplist, Record::kSortedSetZiplist, kRanking},
    {Container::kZipmap, Record::kHashZipmap, kPairs},
    {Container::kStreamNode, Record::kStream},
    {Container::kHyperLogLog, Record::kString, kPairs},
};

constexpr StreamId kNodeBase{1, 1};

template <typename T>
std::string BytesOf(T value) {
  return {reinterpret_cast<const char*>(&value), sizeof(value)};
}

void Repair(Container container, std::string& bytes) {
  constexpr size_t kIntsetHeader = 8;
  if (container == Container::kZipmap || container == Container::kHyperLogLog) return;
  if (bytes.size() < kIntsetHeader) return;
  if (container != Container::kIntset) {
    bytes.replace(0, 4, BytesOf<uint32_t>(bytes.size()));
  } else if (const uint8_t width = bytes.front(); width > 0) {
    bytes.replace(4, 4, BytesOf<uint32_t>((bytes.size() - kIntsetHeader) / width));
  }
}

void RequireWalkable(const Listpack& listpack) {
  std::vector<Listpack::Position> positions;
  for (auto at = Listpack::begin(); at != listpack.end(); at = listpack.Next(at)) {
    positions.push_back(at);
  }
  Require(positions.size() == listpack.size(), "a listpack has as many entries as it says");
  for (auto at = listpack.end(); !positions.empty(); positions.pop_back()) {
    at = listpack.Previous(at);
    Require(at == positions.back(), "a listpack reads the same backwards");
  }
}

EntryPtr DecodeStreamNode(std::string_view bytes) {
  Stream stream;
  if (!stream.AppendNode(kNodeBase, bytes).ok()) return nullptr;
  stream.marks().last_id = stream.newest_id();
  stream.marks().entries_added = static_cast<int64_t>(stream.size());
  return Entry::Make("key", std::move(stream));
}

EntryPtr Decode(const Kind& kind, std::string_view bytes, const EncodingLimits& limits) {
  if (kind.container == Container::kStreamNode) return DecodeStreamNode(bytes);
  const auto payload = rdb::SealPayload(rdb::kNewestRedisVersion, false, [&](rdb::Writer& writer) {
    writer.Start(kind.record);
    if (kind.record == Record::kListNodes) {
      writer.Length(1);
      writer.Length(rdb::kNodeListpack);
    }
    writer.Length(bytes.size());
    writer.Bytes(bytes);
  });
  auto entry = rdb::DecodePayload(*payload, "key", kNoDeadline, limits);
  return entry.ok() ? std::move(*entry) : nullptr;
}

bool Run(std::string_view input) {
  const Kind& kind = kKinds[TakeByte(input) % std::size(kKinds)];
  const uint8_t options = TakeByte(input);
  std::string repaired(input);
  if (!(options & kUnrepaired)) Repair(kind.container, repaired);
  // A block with nothing after it, so that a read just beyond the end is caught.
  const std::vector<char> block(repaired.begin(), repaired.end());
  const std::string_view bytes(block.data(), block.size());

  if (const auto listpack = Listpack::FromBytes(bytes); listpack.ok()) RequireWalkable(*listpack);
  (void)Intset::FromBytes(bytes);
  (void)rdb::WalkZiplist(bytes, [](std::string_view) {});
  (void)rdb::WalkZipmap(bytes, [](std::string_view) {});
  if (kind.container == Container::kHyperLogLog && !hll::IsHyperLogLog(bytes)) return false;

  const EncodingLimits limits = options & kWithLowLimits ? kLowLimits : EncodingLimits();
  EntryPtr entry = Decode(kind, bytes, limits);
  if (!entry) return false;
  Keyspace data;
  rdb::Put(data[0], std::move(entry));
  Examine(std::move(data), limits);
  return true;
}

// Baton only reads the next two forms. These write short elements in them.
std::string Ziplist(const std::vector<std::string_view>& elements) {
  constexpr size_t kHeader = 10;
  std::string entries;
  size_t last = 0;
  for (const std::string_view element : elements) {
    const size_t previous_size = entries.size() - last;
    last = entries.size();
    entries += static_cast<char>(previous_size);
    const std::optional<int64_t> number = ParseInt(element);
    entries += number ? '\xe0' : static_cast<char>(element.size());
    entries += number ? BytesOf(*number) : std::string(element);
  }
  return fmt::format("{}{}{}{}\xff", BytesOf<uint32_t>(kHeader + entries.size() + 1),
                     BytesOf<uint32_t>(kHeader + last), BytesOf<uint16_t>(elements.size()),
                     entries);
}

std::string Zipmap(const std::vector<std::string_view>& elements) {
  std::string bytes(1, static_cast<char>(elements.size() / 2));
  for (size_t i = 0; i < elements.size(); ++i) {
    bytes += static_cast<char>(elements[i].size());
    bytes.append(i % 2, '\0').append(elements[i]);  // A value says that no slack follows it.
  }
  return bytes + '\xff';
}

std::string Encode(const Kind& kind) {
  const std::vector<std::string_view> elements = Split(kind.elements, ' ');
  Listpack listpack;
  Intset intset;
  std::string bytes;
  switch (kind.container) {
    case Container::kListpack:
      for (const std::string_view element : elements) listpack.Append(element);
      return std::string(listpack.bytes());
    case Container::kIntset:
      for (const std::string_view element : elements) intset.Add(ParseInt(element).value());
      return std::string(intset.bytes());
    case Container::kZiplist:
      return Ziplist(elements);
    case Container::kZipmap:
      return Zipmap(elements);
    case Container::kStreamNode:
      SampleData()[0].Find({"stream"})->As<Stream>().ForEachNode([&](StreamId base, auto node) {
        if (base == kNodeBase) bytes = node;
      });
      break;
    case Container::kHyperLogLog:
      bytes = hll::MakeEmpty();
      for (const std::string_view element : elements) hll::Add(bytes, element, SIZE_MAX);
      hll::MarkStale(bytes);
      break;
  }
  return bytes;
}

Inputs Generate() {
  Inputs inputs;
  for (size_t index = 0; index < std::size(kKinds); ++index) {
    std::string bytes = Encode(kKinds[index]);
    inputs.push_back(fmt::format("{:c}{:c}{}", index, int{kWithLowLimits}, bytes));
    if (kKinds[index].container == Container::kHyperLogLog) hll::MakeDense(bytes);
    inputs.push_back(fmt::format("{:c}{:c}{}", index, 0, bytes));
  }
  return inputs;
}

}  // namespace

Target PackedTarget() { return {Run, Generate}; }

}  // namespace baton::fuzz

#include "rdb/support.h"

#include <fmt/core.h>

#include <algorithm>
#include <vector>

#include "aof/stream_commands.h"
#include "base/hash.h"
#include "base/numbers.h"
#include "types/hash.h"
#include "types/list.h"
#include "types/set.h"
#include "types/sorted_set.h"

namespace baton::rdb {
namespace {

std::vector<std::string> ItemsOf(const Entry& entry) {
  std::vector<std::string> items;
  const auto add = [&](std::string_view item) { items.emplace_back(item); };
  const auto add_pair = [&](std::string_view name, std::string_view value) {
    add(fmt::format("{}={}", name, value));
  };
  switch (entry.type()) {
    case ValueType::kString:
      add(entry.string());
      break;
    case ValueType::kList:
      entry.As<List>().ForEach(add);
      break;
    case ValueType::kSortedSet:
      // Whether a zero keeps its sign depends on the set's form, which a load may change.
      entry.As<SortedSet>().ForEach(
          [&](auto member, double score) { add_pair(member, NumberText(score + 0.0)); });
      break;
    case ValueType::kSet:
      entry.As<Set>().ForEach(add);
      std::sort(items.begin(), items.end());
      break;
    case ValueType::kHash:
      entry.As<Hash>().ForEachWithDeadline([&](auto field, auto value, UnixMs deadline) {
        add_pair(field, value);
        if (deadline != kNoDeadline) items.back() += "@" + std::to_string(deadline);
      });
      std::sort(items.begin(), items.end());
      break;
    case ValueType::kStream:
      ForEachStreamCommand("", entry.As<Stream>(), [&](Argv argv) {
        for (const std::string_view word : argv) add(word);
      });
      break;
  }
  return items;
}

}  // namespace

Status StringSink::Append(std::string_view more) {
  ++appends;
  if (bytes.size() + more.size() > capacity) return SystemError("write", "the sink", ENOSPC);
  bytes += more;
  return {};
}

Result<size_t> StringSource::Read(std::span<char> buffer) {
  asked_past_end = asked_past_end || rest.empty();
  const size_t count = rest.copy(buffer.data(), std::min(buffer.size(), piece_));
  rest.remove_prefix(count);
  return count;
}

std::string Describe(const Entry& entry) {
  std::string text(TypeName(entry.type()));
  for (const std::string& item : ItemsOf(entry)) text += " " + item;
  if (entry.has_deadline()) text += fmt::format(" @{}", entry.deadline());
  return text;
}

Contents ContentsOf(const Keyspace& keyspace) {
  Contents contents;
  for (int index = 0; index < keyspace.database_count(); ++index) {
    const std::string prefix = index == 0 ? "" : fmt::format("{}/", index);
    keyspace[index].entries().ForEach(
        [&](const Entry& entry) { contents[prefix + std::string(entry.key())] = Describe(entry); });
  }
  return contents;
}

Result<Loaded> LoadBytes(std::string_view bytes, LoadOptions options, size_t piece) {
  options.name = "test.rdb";
  StringSource source(bytes, piece);
  Keyspace keyspace;
  BATON_ASSIGN(LoadSummary summary, Load(source, keyspace, options));
  if (source.asked_past_end) return Invalid("the source was asked for more than the RDB");
  return Loaded{std::move(keyspace), std::move(summary)};
}

std::string SaveBytes(const Keyspace& keyspace, const SaveOptions& options) {
  StringSink sink;
  if (const Status saved = Save(keyspace, sink, options); !saved.ok()) {
    return saved.error().Describe();
  }
  return sink.bytes;
}

void Put(Database& database, EntryPtr entry) {
  const uint64_t hash = HashBytes(entry->key());
  database.Put(hash, std::move(entry));
}

std::string Hex(std::string_view digits) {
  std::string bytes;
  for (size_t i = 0; i < digits.size(); ++i) {
    if (digits[i] == ' ') continue;
    bytes += static_cast<char>(ParseUnsigned(digits.substr(i++, 2), 16).value_or(0));
  }
  return bytes;
}

std::string Str(std::string_view bytes) {
  const size_t size = bytes.size();
  return Hex(size < 64 ? fmt::format("{:02x}", size) : fmt::format("{:04x}", 0x4000 | size)) +
         std::string(bytes);
}

std::string Ms(int64_t time) { return {reinterpret_cast<const char*>(&time), sizeof(time)}; }

std::string Packed(std::initializer_list<std::string_view> elements) {
  Listpack packed;
  for (const std::string_view element : elements) packed.Append(element);
  return Str(packed.bytes());
}

std::string FileOf(int version, std::string_view records) {
  std::string file = fmt::format("{}{}\xff", HeaderOf(version), records);
  if (version >= kChecksumVersion) file += Ms(static_cast<int64_t>(Crc64(0, file)));
  return file;
}

}  // namespace baton::rdb

#include "keyspace/entry.h"

#include <algorithm>
#include <memory>

#include "base/data_memory.h"
#include "base/numbers.h"
#include "base/result.h"
#include "types/hash.h"
#include "types/list.h"
#include "types/set.h"
#include "types/sorted_set.h"
#include "types/stream/stream.h"

namespace baton {
namespace {

template <typename E, typename Visit>
auto VisitCollection(E& entry, const Visit& visit) {
  switch (entry.type()) {
    case ValueType::kList:
      return visit(entry.template As<List>());
    case ValueType::kSet:
      return visit(entry.template As<Set>());
    case ValueType::kSortedSet:
      return visit(entry.template As<SortedSet>());
    case ValueType::kHash:
      return visit(entry.template As<Hash>());
    case ValueType::kStream:
      return visit(entry.template As<Stream>());
    case ValueType::kString:
      break;
  }
  Panic("a string was taken for a collection");
}

}  // namespace

Entry* Entry::Create(std::string_view key, ValueType type, UnixMs deadline, size_t handle_size,
                     size_t short_size) {
  if (key.size() > UINT32_MAX) Panic("a key of 4 GiB passed the length checks");
  const bool has_deadline = deadline != kNoDeadline;
  const uint32_t key_size = key.size();
  const size_t size_size = key_size >= kLongKey ? sizeof(key_size) : 0;
  const size_t key_offset =
      sizeof(Entry) + (has_deadline ? sizeof(UnixMs) : 0) + handle_size + size_size;
  const size_t size = key_offset + key.size() + short_size;
  char* block = static_cast<char*>(AllocateData(handle_size != 0 ? AlignedDataSize(size) : size));
  auto* entry = new (block) Entry();
  entry->key_size_ = std::min(key_size, kLongKey);
  if (size_size != 0) std::memcpy(block + key_offset - size_size, &key_size, size_size);
  entry->short_size_ = short_size;
  entry->key_offset_ = key_offset;
  entry->type_ = type;
  entry->has_deadline_ = has_deadline;
  entry->has_handle_ = handle_size != 0;
  if (has_deadline) entry->store_deadline(deadline);
  std::copy(key.begin(), key.end(), block + key_offset);
  return entry;
}

EntryPtr Entry::MakeString(std::string_view key, std::string_view value, UnixMs deadline) {
  if (value.size() > UINT16_MAX) return MakeEditableString(key, std::string(value), deadline);
  Entry* entry = Create(key, ValueType::kString, deadline, 0, value.size());
  std::copy(value.begin(), value.end(), const_cast<char*>(entry->string().data()));
  return EntryPtr(entry);
}

EntryPtr Entry::MakeEditableString(std::string_view key, std::string value, UnixMs deadline) {
  Entry* entry = Create(key, ValueType::kString, deadline, sizeof(std::string), 0);
  new (entry->handle()) std::string(std::move(value));
  return EntryPtr(entry);
}

void Entry::Destroy(Entry* entry) {
  if (entry->type() != ValueType::kString) {
    VisitCollection(*entry, [](auto& collection) { std::destroy_at(&collection); });
  } else if (std::string* text = entry->EditableString()) {
    std::destroy_at(text);
  }
  FreeData(entry);
}

EntryPtr Entry::CopyTo(std::string_view key, UnixMs deadline) const {
  if (type() == ValueType::kString) return MakeString(key, string(), deadline);
  return VisitCollection(*this,
                         [&](const auto& value) { return Make(key, value.Clone(), deadline); });
}

EntryPtr Entry::MoveTo(std::string_view key, UnixMs deadline) {
  EntryPtr moved;
  if (!has_handle_) {
    moved = CopyTo(key, deadline);
  } else if (type() == ValueType::kString) {
    moved = MakeEditableString(key, std::move(*EditableString()), deadline);
  } else {
    moved =
        VisitCollection(*this, [&](auto& value) { return Make(key, std::move(value), deadline); });
  }
  moved->usage_ = usage_;
  return moved;
}

bool Entry::HashHasDeadlines() const { return As<Hash>().has_deadlines(); }

size_t Entry::ElementCount() const {
  if (type() == ValueType::kString) return 1;
  return VisitCollection(*this, [](const auto& value) -> size_t { return value.size(); });
}

std::string_view Entry::encoding() const {
  if (type() != ValueType::kString) {
    return VisitCollection(*this, [](const auto& value) { return value.encoding(); });
  }
  // Baton stores all short strings alike, but names them as Redis would.
  constexpr size_t kLongestEmbedded = 44;
  if (has_handle_ || short_size_ > kLongestEmbedded) return "raw";
  return ParseInt(string()) ? "int" : "embstr";
}

uint64_t Entry::CompactValue(uint64_t cursor) {
  if (type() == ValueType::kString) return 0;
  return VisitCollection(*this, [&](auto& value) { return value.Compact(cursor); });
}

size_t Entry::MemoryUsage() const {
  const size_t own = DataSize(this);
  if (!has_handle_) return own;
  if (type() == ValueType::kString) return own + As<std::string>().capacity();
  return own + VisitCollection(*this, [](const auto& value) { return value.MemoryUsage(); });
}

}  // namespace baton

#pragma once

#include <cstdint>
#include <cstring>
#include <new>
#include <string>
#include <string_view>
#include <utility>

#include "base/clock.h"
#include "types/hash_table.h"
#include "types/value_type.h"

namespace baton {

inline constexpr UnixMs kNoDeadline = -1;

class Entry;
using EntryPtr = NodePtr<Entry>;

// A key, its value and its deadline in one allocation:
//
//   header (8 bytes) | deadline (8) | handle | key size (4) | key | short string
//
// Only the header and the key are always there. The handle is a List, Set, Hash, SortedSet or
// Stream, or a std::string for a string that is long or gets edited in place. The size of a key
// below 255 bytes is in the header. An entry without a handle is only aligned to 4.
class Entry {
 public:
  static EntryPtr MakeString(std::string_view key, std::string_view value,
                             UnixMs deadline = kNoDeadline);
  // A string that EditableString() may change. Takes over the buffer of `value`.
  static EntryPtr MakeEditableString(std::string_view key, std::string value,
                                     UnixMs deadline = kNoDeadline);

  template <typename Collection>
  static EntryPtr Make(std::string_view key, Collection value, UnixMs deadline = kNoDeadline) {
    static_assert(sizeof(Collection) <= kCollectionSize);
    static_assert(alignof(Collection) <= 8);
    Entry* entry = Create(key, Collection::kType, deadline, kCollectionSize, 0);
    new (entry->handle()) Collection(std::move(value));
    return EntryPtr(entry);
  }

  static void Destroy(Entry* entry);

  // The same value under another key or deadline. MoveTo passes on the usage too, and leaves this
  // entry only its key and deadline.
  EntryPtr CopyTo(std::string_view key, UnixMs deadline) const;
  EntryPtr MoveTo(std::string_view key, UnixMs deadline);

  std::string_view key() const {
    uint32_t size = key_size_;
    if (size == kLongKey) [[unlikely]] {
      std::memcpy(&size, bytes() + key_offset_ - sizeof(size), sizeof(size));
    }
    return {bytes() + key_offset_, size};
  }
  ValueType type() const { return type_; }

  bool has_deadline() const { return has_deadline_; }
  UnixMs deadline() const {
    UnixMs stored = kNoDeadline;
    if (has_deadline_) std::memcpy(&stored, this + 1, sizeof(stored));
    return stored;
  }
  bool ExpiredAt(UnixMs now) const { return has_deadline_ && deadline() < now; }

  bool has_field_deadlines() const { return type_ == ValueType::kHash && HashHasDeadlines(); }

  // Set on keys that a writable replica's own clients gave a deadline. No primary will ever
  // delete those, so the replica does.
  bool expires_locally() const { return expires_locally_; }
  void set_expires_locally(bool value) { expires_locally_ = value; }

  // 24 bits that a UsageMeter reads and writes.
  uint32_t usage() const { return usage_; }
  void set_usage(uint32_t stamp) { usage_ = stamp; }

  // These need the matching type().
  std::string_view string() const {
    if (has_handle_) return As<std::string>();
    return {key().data() + key().size(), short_size_};
  }
  // Null for a string that was not made editable.
  std::string* EditableString() { return has_handle_ ? &As<std::string>() : nullptr; }
  template <typename Collection>
  Collection& As() {
    return *static_cast<Collection*>(handle());
  }
  template <typename Collection>
  const Collection& As() const {
    return const_cast<Entry*>(this)->As<Collection>();
  }

  // 1 for a string.
  size_t ElementCount() const;
  // The name that OBJECT ENCODING gives.
  std::string_view encoding() const;
  size_t MemoryUsage() const;
  // Moves those blocks of the value that should move (base/data_memory.h), a bounded number at a
  // time. Cursors start and end at 0, and any is safe whatever has become of the value.
  uint64_t CompactValue(uint64_t cursor);

 private:
  friend class Database;
  static constexpr size_t kCollectionSize = 16;
  static constexpr uint32_t kLongKey = 255;

  static Entry* Create(std::string_view key, ValueType type, UnixMs deadline, size_t handle_size,
                       size_t short_size);
  Entry() = default;

  bool HashHasDeadlines() const;
  const char* bytes() const { return reinterpret_cast<const char*>(this); }
  void* handle() { return this + (has_deadline_ ? 2 : 1); }
  void store_deadline(UnixMs deadline) {
    std::memcpy(reinterpret_cast<char*>(this + 1), &deadline, sizeof(deadline));
  }

  uint32_t key_size_ : 8;
  uint32_t usage_ : 24;
  uint16_t short_size_;
  uint8_t key_offset_;
  ValueType type_ : 4;
  bool has_deadline_ : 1;
  bool has_handle_ : 1;
  bool expires_locally_ : 1;
};

static_assert(sizeof(Entry) == 8);

}  // namespace baton

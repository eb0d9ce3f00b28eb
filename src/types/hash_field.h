#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

#include "base/clock.h"
#include "types/hash_table.h"
#include "types/nodes.h"
#include "types/packed_bytes.h"

// The parts of a large hash.
namespace baton {

// A field and its value in one allocation. Only a timed one can be in a DeadlineHeap:
//
//   plain:  field | value
//   timed:  field | kTimed | place in the heap | value
//
// Both texts are sized_text. kTimed reads as the size of a value that is too long to exist.
class HashField {
 public:
  static NodePtr<HashField> Create(std::string_view field, std::string_view value, bool timed);
  static void Destroy(HashField* node) { FreeData(node); }

  bool timed() const { return sized_text::Read(tail()).size() == UINT32_MAX; }
  std::string_view key() const { return sized_text::Read(this); }
  std::string_view value() const { return sized_text::Read(tail() + (timed() ? kTimedSize : 0)); }

 private:
  friend class DeadlineHeap;
  static constexpr std::string_view kTimed = "\xff\xff\xff\xff\xff";
  static constexpr size_t kTimedSize = kTimed.size() + sizeof(uint32_t);
  static constexpr uint32_t kNowhere = UINT32_MAX;

  const char* tail() const { return key().data() + key().size(); }
  uint32_t place() const {
    return timed() ? packed::Load<uint32_t>(tail() + kTimed.size()) : kNowhere;
  }
  void set_place(uint32_t place) {
    packed::Store(const_cast<char*>(tail()) + kTimed.size(), place);
  }
};

// The deadlines of a hash's fields, as a heap with the earliest on top. It does not own the fields.
class DeadlineHeap {
 public:
  struct Item {
    UnixMs deadline;
    HashField* field;
  };

  size_t MemoryUsage() const { return items_.capacity() * sizeof(Item); }

  // These are null if there is none, and last until the next change.
  const Item* earliest() const { return items_.empty() ? nullptr : items_.data(); }
  const Item* Find(const HashField& field) const {
    return field.place() == HashField::kNowhere ? nullptr : &items_[field.place()];
  }
  size_t CountBefore(UnixMs time) const { return CountBefore(time, 0); }

  // The field must be timed, and not in the heap.
  void Add(HashField& field, UnixMs deadline);
  // Has no effect if the field is not in the heap.
  void Remove(HashField& field);
  // Follows a field to its new address.
  void Moved(HashField& field) {
    if (field.place() != HashField::kNowhere) items_[field.place()].field = &field;
  }

 private:
  // Every move writes to a field, somewhere in memory. Four children make half the moves of two.
  static constexpr size_t kChildren = 4;

  size_t CountBefore(UnixMs time, size_t root) const;
  void Place(size_t place, Item item);
  // Puts the item where it belongs, above or below the free place `hole`.
  void Settle(size_t hole, Item item);

  std::vector<Item> items_;
};

}  // namespace baton

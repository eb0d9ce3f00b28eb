#include "types/hash_field.h"

#include <algorithm>
#include <new>

#include "base/result.h"

namespace baton {

NodePtr<HashField> HashField::Create(std::string_view field, std::string_view value, bool timed) {
  const size_t extra = timed ? kTimedSize : 0;
  auto* block = static_cast<char*>(
      AllocateData(sized_text::RoomFor(field) + extra + sized_text::RoomFor(value)));
  NodePtr<HashField> node(new (block) HashField);
  char* tail = sized_text::Write(block, field);
  sized_text::Write(tail + extra, value);
  if (timed) {
    std::copy(kTimed.begin(), kTimed.end(), tail);
    node->set_place(kNowhere);
  }
  return node;
}

void DeadlineHeap::Add(HashField& field, UnixMs deadline) {
  if (items_.size() == HashField::kNowhere) Panic("a hash has 2^32 field deadlines");
  items_.emplace_back();
  Settle(items_.size() - 1, {deadline, &field});
}

void DeadlineHeap::Remove(HashField& field) {
  const size_t hole = field.place();
  if (hole == HashField::kNowhere) return;
  field.set_place(HashField::kNowhere);
  const Item last = items_.back();
  items_.pop_back();
  if (hole < items_.size()) Settle(hole, last);
  if (items_.size() < items_.capacity() / 4) items_ = std::vector(items_);
}

size_t DeadlineHeap::CountBefore(UnixMs time, size_t root) const {
  if (root >= items_.size() || items_[root].deadline >= time) return 0;
  size_t count = 1;
  for (size_t i = 1; i <= kChildren; ++i) count += CountBefore(time, root * kChildren + i);
  return count;
}

void DeadlineHeap::Place(size_t place, Item item) {
  items_[place] = item;
  item.field->set_place(place);
}

void DeadlineHeap::Settle(size_t hole, Item item) {
  while (hole > 0) {
    const size_t parent = (hole - 1) / kChildren;
    if (items_[parent].deadline <= item.deadline) break;
    Place(hole, items_[parent]);
    hole = parent;
  }
  while (hole * kChildren + 1 < items_.size()) {
    const size_t first = hole * kChildren + 1;
    size_t least = first;
    for (size_t i = first + 1; i < std::min(first + kChildren, items_.size()); ++i) {
      if (items_[i].deadline < items_[least].deadline) least = i;
    }
    if (items_[least].deadline >= item.deadline) break;
    Place(hole, items_[least]);
    hole = least;
  }
  Place(hole, item);
}

}  // namespace baton

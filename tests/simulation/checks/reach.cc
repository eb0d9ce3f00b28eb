#include "simulation/checks/reach.h"

#include <algorithm>

namespace baton::sim {

void Reach::StartOver(const Position& position) {
  path_ = {position};
  in_memory_since_ = position.offset;
  on_disk_since_.reset();
}

void Reach::Restart(const Position& loaded, bool from_aof) {
  while (!path_.empty() && path_.back().id != loaded.id) path_.pop_back();
  if (path_.empty()) return StartOver(loaded);
  path_.back() = loaded;
  in_memory_since_ = loaded.offset;
  if (!from_aof || on_disk_since_ > loaded.offset) on_disk_since_.reset();
}

void Reach::Advance(const Position& position) {
  if (path_.back().id != position.id) path_.push_back(position);
  path_.back().offset = position.offset;
}

void Reach::SetUsesDisk(bool uses_disk) {
  if (!uses_disk) {
    on_disk_since_.reset();
  } else if (!on_disk_since_) {
    on_disk_since_ = path_.back().offset;
  }
}

bool Reach::Covers(const Position& asked) const {
  const auto passes = [&](const Position& left) {
    return left.id == asked.id && asked.offset <= left.offset;
  };
  if (std::none_of(path_.begin(), path_.end(), passes)) return false;
  if (!NeedsDisk(asked.offset)) return true;
  // Files are dropped whole, and their headers count against the limit.
  return on_disk_since_ && asked.offset >= *on_disk_since_ &&
         path_.back().offset - asked.offset <= disk_size_ / 4;
}

bool Reach::NeedsDisk(uint64_t offset) const {
  return offset < in_memory_since_ || path_.back().offset - offset > memory_size_;
}

}  // namespace baton::sim

#include "simulation/checks/histories.h"

#include <fmt/core.h>

#include <algorithm>

namespace baton::sim {

std::string Position::ToString() const { return fmt::format("{:.8}:{}", id, offset); }

bool Histories::Includes(const Position& later, const Position& earlier) const {
  const Line* wanted = &lines_.at(earlier.id);
  while (wanted->parent && earlier.offset <= wanted->parent->offset) {
    wanted = &lines_.at(wanted->parent->id);
  }
  uint64_t shared = later.offset;
  for (const Line* line = &lines_.at(later.id); line != wanted;
       line = &lines_.at(line->parent->id)) {
    if (!line->parent) return false;
    shared = std::min(shared, line->parent->offset);
  }
  return shared >= earlier.offset;
}

std::map<uint64_t, Fingerprint>& Histories::ContentsNear(const Position& position) {
  Line* line = &lines_.at(position.id);
  while (line->seamless && position.offset <= line->parent->offset) {
    line = &lines_.at(line->parent->id);
  }
  return line->contents;
}

}  // namespace baton::sim

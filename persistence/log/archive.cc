#include "log/archive.h"

#include <fmt/core.h>

#include <algorithm>

#include "log/file_scanner.h"

namespace baton {

Result<SegmentRead> ReadSegment(const Segment& segment, uint64_t position, uint64_t offset) {
  constexpr size_t kEnough = 1 << 20;
  LogFileScanner scanner(*segment.file, segment.name, position, segment.size);
  std::string bytes;
  while (bytes.size() < kEnough && offset < segment.end) {
    BATON_ASSIGN(const auto piece, scanner.Next());
    if (!piece || !piece->kind || piece->offset > offset) {
      return Error{.code = ErrorCode::kCorrupt,
                   .cause = fmt::format("the stream is missing from offset {}", offset),
                   .place = segment.name};
    }
    const uint64_t end = piece->offset + piece->body.size();
    if (piece->kind != BatchKind::kStream || end <= offset) continue;
    bytes += piece->body.substr(offset - piece->offset);
    offset = end;
  }
  return SegmentRead{std::move(bytes), scanner.position()};
}

void Archive::Add(std::shared_ptr<Segment> segment) {
  const auto later = std::find_if(segments_.begin(), segments_.end(),
                                  [&](const auto& other) { return other->begin > segment->begin; });
  segments_.insert(later, std::move(segment));
}

void Archive::Drop(std::string_view name) {
  std::shared_ptr<Segment> segment = FindByName(name);
  std::erase(segments_, segment);
  // Closing the last handle of a deleted file frees its blocks, which takes time.
  disposer_.Dispose(std::move(segment));
}

void Archive::DropThrough(uint64_t offset) {
  while (!segments_.empty() && segments_.front()->end <= offset) Drop(segments_.front()->name);
}

void Archive::LimitSpare(uint64_t most_bytes, uint64_t most_files) {
  const auto spare_files = [this] {
    return static_cast<uint64_t>(std::ranges::count(segments_, true, &Segment::spare));
  };
  while (SpareBytes() > most_bytes || spare_files() > most_files) Drop(segments_.front()->name);
}

std::shared_ptr<Segment> Archive::Find(uint64_t offset) const {
  for (const auto& segment : segments_) {
    if (segment->begin <= offset && offset < segment->end) return segment;
  }
  return nullptr;
}

std::shared_ptr<Segment> Archive::FindByName(std::string_view name) const {
  for (const auto& segment : segments_) {
    if (segment->name == name) return segment;
  }
  return nullptr;
}

uint64_t Archive::ReachBack(uint64_t offset) const {
  for (auto segment = segments_.rbegin(); segment != segments_.rend(); ++segment) {
    if ((*segment)->end >= offset) offset = std::min(offset, (*segment)->begin);
  }
  return offset;
}

uint64_t Archive::ReachOn(uint64_t offset) const {
  for (const auto& segment : segments_) {
    if (segment->begin <= offset) offset = std::max(offset, segment->end);
  }
  return offset;
}

uint64_t Archive::SpareBytes() const {
  uint64_t bytes = 0;
  for (const auto& segment : segments_) bytes += segment->spare ? segment->size : 0;
  return bytes;
}

}  // namespace baton

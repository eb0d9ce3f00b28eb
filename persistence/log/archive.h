#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "base/disposer.h"
#include "base/file_system.h"

namespace baton {

// A file of batches that holds a stretch of the stream: an AOF increment or a scratch file.
struct Segment {
  std::shared_ptr<File> file;
  std::string name;
  uint64_t begin = 0;  // The offsets before its first and after its last stream byte.
  uint64_t end = 0;
  uint64_t size = 0;   // Of the file, in whole batches.
  bool spare = false;  // Only replicas need it, so it counts against `repl-backlog-disk-size`.
};

struct SegmentRead {
  std::string bytes;
  uint64_t next_position;  // Where the batch after them starts.
};

// Reads about a megabyte of the stream from `offset` on, looking from the batch at `position`.
// Blocks. Give it a copy of the Segment, since the loop goes on changing the original.
Result<SegmentRead> ReadSegment(const Segment& segment, uint64_t position, uint64_t offset);

// The part of the stream that is on disk. It holds the files open, but does not delete them.
class Archive {
 public:
  explicit Archive(Disposer& disposer) : disposer_(disposer) {}

  void Add(std::shared_ptr<Segment> segment);
  void Drop(std::string_view name);
  // Lets go of the segments that end at or before `offset`.
  void DropThrough(uint64_t offset);
  // Lets go of the oldest segments until the spare ones are within both limits.
  void LimitSpare(uint64_t most_bytes, uint64_t most_files);

  // The segment that has the byte after `offset`, or null.
  std::shared_ptr<Segment> Find(uint64_t offset) const;
  std::shared_ptr<Segment> FindByName(std::string_view name) const;
  // How far the segments reach back from `offset`, and on from it, without a gap.
  uint64_t ReachBack(uint64_t offset) const;
  uint64_t ReachOn(uint64_t offset) const;
  uint64_t SpareBytes() const;

 private:
  Disposer& disposer_;
  std::vector<std::shared_ptr<Segment>> segments_;  // By `begin`.
};

}  // namespace baton

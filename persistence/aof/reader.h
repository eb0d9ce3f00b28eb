#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/file_system.h"
#include "log/file_scanner.h"
#include "log/history.h"
#include "rdb/load.h"

namespace baton {

// Takes an AOF's contents in order. An error ends the reading, and becomes the report's `damage`.
class AofVisitor {
 public:
  virtual ~AofVisitor() = default;

  // Each file starts in database 0.
  virtual void BeginFile(const std::string& path, uint64_t size) = 0;
  // The first file may start with an RDB, which this must read from `source`.
  virtual Result<rdb::LoadSummary> VisitSnapshot(ByteSource& source) = 0;
  virtual Status VisitPiece(const LogPiece& piece) = 0;
};

struct AofReport {
  struct Part {
    std::string path;
    uint64_t size = 0;
    uint64_t sound_size = 0;  // Up to the damage, and outside any transaction.
    // Whether it is all batches, from a history record on. Then it holds the stream between these.
    bool is_segment = false;
    uint64_t begin = 0;
    uint64_t end = 0;
  };

  std::vector<Part> parts;  // The last one has the damage, if there is any.
  Status damage;
  // The damage is in the file that was being appended to, and nothing past `sound_size` was
  // visited.
  bool in_tail = false;
  // It is also an unfinished end with no data after it, as a crash leaves.
  bool torn = false;

  std::optional<rdb::LoadSummary> snapshot;
  // Where the sound part ends. It has no id if commands outside any batch came last.
  StreamPoint point;
};

// Reads the files of one AOF and checks that they fit together. Blocks.
AofReport ReadAof(FileSystem& files, std::span<const std::string> paths, AofVisitor& visitor);

}  // namespace baton

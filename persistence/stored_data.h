#pragma once

#include <optional>
#include <string>
#include <vector>

#include "aof/manifest.h"
#include "base/file_system.h"
#include "engine/client.h"
#include "keyspace/keyspace.h"
#include "loading.h"
#include "log/archive.h"
#include "log/history.h"
#include "rdb/load.h"

// Reading the server's own files. All of it blocks, and touches nothing that the loop uses.
namespace baton {

struct StoredData {
  Keyspace keyspace;
  StreamPoint point;
  std::optional<rdb::LoadSummary> snapshot;
  std::string snapshot_path;
  // Keys that were dropped as expired. Replicas that continue from `point` still have them.
  std::vector<DatabaseKey> expired;
  // The AOF's files that hold the stream up to `point`, oldest first. Writing can go on in the
  // last.
  std::vector<Segment> segments;
};

struct StoredDataReader {
  Result<StoredData> ReadDump(const std::string& path) const;
  // With `cut_torn_tail`, an unfinished end is cut off, and kept beside its file. So is an end of
  // up to `longest_corrupt_tail` bytes that starts with any other damage.
  Result<StoredData> ReadAof(const std::string& folder, const Manifest& manifest,
                             bool cut_torn_tail, uint64_t longest_corrupt_tail = 0) const;

  FileSystem& files;
  int database_count;
  rdb::LoadOptions options;  // drop_expired_at applies to a dump only.
  std::shared_ptr<LoadProgress> progress;
  CommandRenames renames;
};

}  // namespace baton

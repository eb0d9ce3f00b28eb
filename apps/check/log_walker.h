#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/function_ref.h"
#include "log/file_scanner.h"
#include "protocol/request.h"
#include "rdb/load.h"

namespace baton::check {

// Where a command stands in the log.
struct Place {
  uint64_t offset = 0;  // How many bytes of the replication stream came before it.
  // Commands that are not in the stream (Redis's, and a writable replica's own) share an offset,
  // and are counted from 1 there. 0 for a command of the stream, which comes after those.
  uint64_t step = 0;

  // "1234" or "1234+5".
  std::string ToString() const;
  bool operator==(const Place&) const = default;
};

struct LoggedCommand {
  Argv argv;
  Place place;
  uint64_t end_offset;  // Of the stream, after it.
  UnixMs time;          // 0 if it is not known.
  int64_t database;
  // In the piece's body, where it starts, or its transaction if it is in one.
  size_t unit_begin;
};

// The places that the data can be rebuilt for.
struct Coverage {
  std::string DescribeOffsets() const;
  std::string DescribeTimes() const;

  bool has_offsets = false;
  uint64_t first_offset = 0;
  uint64_t last_offset = 0;
  uint64_t unstreamed = 0;  // Commands that Redis wrote.
  // From the base on. 0 if they are not known.
  UnixMs first_time = 0;
  UnixMs last_time = 0;
};

// Follows one AOF from its start, and gives each command after the base its place.
class LogWalker {
 public:
  void BeginFile() { database_ = 0; }
  void TakeSnapshot(const rdb::LoadSummary& summary);
  // Ends when `visit` returns false. Malformed commands are left for a replay to report.
  void TakePiece(const LogPiece& piece, FunctionRef<bool(const LoggedCommand&)> visit);

  const Coverage& coverage() const { return coverage_; }
  // The highest that any command names, in the base too.
  int64_t highest_database() const { return highest_database_; }

 private:
  void Cover(const LogPiece& piece, bool in_base);
  void FollowDatabases(Argv argv);

  Coverage coverage_;
  bool base_time_is_rough_ = false;
  Place next_;
  int64_t database_ = 0;
  int64_t highest_database_ = 0;
  std::vector<std::string_view> words_;
};

}  // namespace baton::check

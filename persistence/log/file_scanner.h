#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/byte_queue.h"
#include "base/file_system.h"
#include "log/batch.h"
#include "protocol/request_parser.h"

namespace baton {

// A batch whose checksum holds, or a run of whole commands and transactions outside any batch, as
// Redis writes them. Annotation lines may lie between its commands.
struct LogPiece {
  std::optional<BatchKind> kind;  // Nothing outside a batch.
  std::string_view body;
  uint64_t position;       // In the file, of its first byte.
  uint64_t body_position;  // Likewise, past the header.
  uint64_t offset;         // Of the stream, before the body. 0 outside a batch.
  UnixMs time;             // Outside a batch: that of the last #TS annotation, or 0.
};

// Reads the commands of one AOF file or scratch segment, and finds the first damage. Blocks.
class LogFileScanner {
 public:
  // Covers the positions from `begin`, where a piece starts, to `end`.
  LogFileScanner(File& file, std::string name, uint64_t begin, uint64_t end);

  // Nothing at the end. A piece lasts until the next call. An error names the file and the byte:
  //   kTruncated  the file ends inside a piece, or in NUL bytes, and nothing sound follows
  //   kCorrupt    any other damage
  Result<std::optional<LogPiece>> Next();

  // Where the next piece starts. After an error, everything before it is sound.
  uint64_t position() const { return position_; }

 private:
  Status FindEndOfData();
  // Has at least `count` bytes from `position_` on buffered, or all that are left.
  Status Fill(uint64_t count);
  // The size of the annotation at `at` in the buffer, with its line end. 0 if the file ends first.
  Result<size_t> MeasureAnnotation(size_t at);
  Result<std::optional<LogPiece>> ReadBatch(std::string_view line);
  Result<std::optional<LogPiece>> ReadCommands();
  // The size of the command at `at`, whose words go to `words_`. 0 if the file ends first.
  Result<size_t> MeasureCommand(size_t at);
  void Advance(size_t count);

  Error Damaged(uint64_t position, std::string cause) const;
  Error Unfinished(std::string_view what);

  File& file_;
  std::string name_;
  uint64_t position_;
  uint64_t end_;
  std::optional<uint64_t> data_end_;  // `end_` less any NUL bytes before it.
  ByteQueue buffer_;                  // Starts `lent_` bytes before `position_`.
  size_t lent_ = 0;
  UnixMs annotated_time_ = 0;
  std::vector<std::string_view> words_;
};

}  // namespace baton

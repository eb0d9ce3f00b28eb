#include "log/file_scanner.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/hash.h"
#include "base/numbers.h"
#include "base/text.h"

namespace baton {
namespace {

constexpr size_t kReadSize = 256 * 1024;
constexpr size_t kLongestAnnotation = 1024;
constexpr std::string_view kTimestampPrefix = "#TS:";

std::string_view WithoutLineEnd(std::string_view line) {
  return line.substr(0, line.size() - (line.ends_with("\r\n") ? 2 : 1));
}

// Also true for a header with a changed prefix, or one that has run into the line before it. Either
// would pass for a foreign annotation, and its body for unchecked commands.
bool MeansToBeHeader(std::string_view line) {
  if (line.find(kBatchPrefix) != std::string_view::npos) return true;
  return line.size() > kBatchPrefix.size() &&
         ParseBatchHeader(std::string(kBatchPrefix).append(line.substr(kBatchPrefix.size())));
}

// A lost sector must not pass for a line to skip, or the commands after it would load.
bool IsText(std::string_view line) {
  return std::ranges::none_of(line, [](unsigned char c) { return c < ' ' && c != '\t'; });
}

bool HoldsSoundBatch(std::string_view bytes) {
  for (size_t at = 0; (at = bytes.find(kBatchPrefix, at)) != std::string_view::npos; ++at) {
    const size_t line_size = bytes.substr(at, kLongestAnnotation).find("\r\n");
    if (line_size == std::string_view::npos) continue;
    const auto header = ParseBatchHeader(bytes.substr(at, line_size));
    if (!header) continue;
    const std::string_view body = bytes.substr(at + line_size + 2, header->size);
    if (body.size() == header->size && Crc64(0, body) == header->crc) return true;
  }
  return false;
}

}  // namespace

LogFileScanner::LogFileScanner(File& file, std::string name, uint64_t begin, uint64_t end)
    : file_(file), name_(std::move(name)), position_(begin), end_(end) {}

// A file system that grew the file but lost the data leaves NUL bytes. Sound data ends in LF.
Status LogFileScanner::FindEndOfData() {
  char block[4096];
  for (data_end_ = end_; *data_end_ > position_;) {
    const size_t size = std::min<uint64_t>(sizeof(block), *data_end_ - position_);
    BATON_ASSIGN(const size_t count, file_.ReadAt(*data_end_ - size, {block, size}));
    const size_t last = std::string_view(block, count).find_last_not_of('\0');
    *data_end_ -= size - (last + 1);
    if (last != std::string_view::npos) break;
  }
  return {};
}

Status LogFileScanner::Fill(uint64_t count) {
  if (buffer_.size() >= count) return {};
  const uint64_t from = position_ + buffer_.size();
  const size_t size =
      std::min<uint64_t>(std::max<uint64_t>(count - buffer_.size(), kReadSize), *data_end_ - from);
  BATON_ASSIGN(const size_t read, file_.ReadAt(from, buffer_.Prepare(size).first(size)));
  buffer_.Commit(read);
  if (read < size) return Damaged(from + read, "the file shrank while it was being read");
  return {};
}

void LogFileScanner::Advance(size_t count) {
  position_ += count;
  lent_ = count;
}

Result<std::optional<LogPiece>> LogFileScanner::Next() {
  if (!data_end_) BATON_TRY(FindEndOfData());
  while (true) {
    buffer_.Consume(std::exchange(lent_, 0));
    if (position_ == end_) return std::optional<LogPiece>();
    if (position_ == *data_end_) return Unfinished("NUL bytes");
    BATON_TRY(Fill(1));
    if (buffer_.view().front() != '#') return ReadCommands();

    BATON_ASSIGN(const size_t size, MeasureAnnotation(0));
    if (size == 0) return Unfinished("an unfinished annotation");
    const std::string_view line = buffer_.view().substr(0, size);
    const std::string_view text = WithoutLineEnd(line);
    if (MeansToBeHeader(text)) return ReadBatch(line);
    if (!IsText(text)) return Damaged(position_, "an annotation holds bytes that are not text");
    if (text.starts_with(kTimestampPrefix)) {
      annotated_time_ = ParseUnsigned(text.substr(kTimestampPrefix.size())).value_or(0) * 1000;
    }
    Advance(size);
  }
}

Result<size_t> LogFileScanner::MeasureAnnotation(size_t at) {
  BATON_TRY(Fill(at + kLongestAnnotation));
  const std::string_view start = buffer_.view().substr(at, kLongestAnnotation);
  const size_t size = start.find('\n') + 1;
  if (size == 0 && start.size() == kLongestAnnotation) {
    return Damaged(position_ + at, "an annotation has no line end");
  }
  return size;
}

Result<std::optional<LogPiece>> LogFileScanner::ReadBatch(std::string_view line) {
  const auto header = ParseBatchHeader(WithoutLineEnd(line));
  if (!header) return Damaged(position_, "a batch header fails its checksum");
  const size_t header_size = line.size();
  if (header->size > *data_end_ - position_ - header_size) return Unfinished("an unfinished batch");

  BATON_TRY(Fill(header_size + header->size));
  const LogPiece piece{.kind = header->kind,
                       .body = buffer_.view().substr(header_size, header->size),
                       .position = position_,
                       .body_position = position_ + header_size,
                       .offset = header->offset,
                       .time = header->time};
  if (Crc64(0, piece.body) != header->crc) {
    return Damaged(position_, fmt::format("the batch from here to byte {} fails its checksum",
                                          piece.body_position + header->size));
  }
  Advance(header_size + header->size);
  return std::optional(piece);
}

Result<size_t> LogFileScanner::MeasureCommand(size_t at) {
  RequestParser parser;
  while (true) {
    words_.clear();
    const auto outcome = parser.Parse(buffer_.view().substr(at), {.strict = true}, words_);
    if (outcome == RequestParser::Outcome::kRequest) return parser.size();
    if (outcome == RequestParser::Outcome::kError) {
      return Damaged(position_ + at, "malformed command: " + OneLine(parser.error()));
    }
    if (position_ + buffer_.size() == *data_end_) return size_t{0};
    BATON_TRY(Fill(buffer_.size() + 1));
  }
}

Result<std::optional<LogPiece>> LogFileScanner::ReadCommands() {
  size_t whole = 0;  // Up to the last place outside a transaction.
  bool in_transaction = false;
  for (size_t at = 0; whole < kReadSize / 2;) {
    BATON_TRY(Fill(at + 1));
    const bool annotation = buffer_.view().substr(at).starts_with('#');
    if (annotation && !in_transaction) break;

    const Result<size_t> size = annotation ? MeasureAnnotation(at) : MeasureCommand(at);
    if (!size.ok() || *size == 0) {
      if (whole > 0) break;  // The next call meets the same trouble, from the last sound place.
      BATON_TRY(size);
      return Unfinished(in_transaction ? "a transaction without EXEC" : "an unfinished command");
    }
    if (annotation && MeansToBeHeader(WithoutLineEnd(buffer_.view().substr(at, *size)))) {
      if (whole > 0) break;
      return Damaged(position_, "a transaction has no EXEC before the next batch");
    }
    at += *size;
    if (!annotation && words_.size() == 1) {
      if (EqualsIgnoreCase(words_[0], "MULTI")) in_transaction = true;
      if (EqualsIgnoreCase(words_[0], "EXEC") || EqualsIgnoreCase(words_[0], "DISCARD")) {
        in_transaction = false;
      }
    }
    if (!in_transaction) whole = at;
  }
  const LogPiece piece{.body = buffer_.view().substr(0, whole),
                       .position = position_,
                       .body_position = position_,
                       .time = annotated_time_};
  Advance(whole);
  return std::optional(piece);
}

Error LogFileScanner::Damaged(uint64_t position, std::string cause) const {
  return {.code = ErrorCode::kCorrupt,
          .cause = std::move(cause),
          .place = fmt::format("{}, byte {}", name_, position)};
}

Error LogFileScanner::Unfinished(std::string_view what) {
  BATON_TRY(Fill(*data_end_ - position_));
  if (HoldsSoundBatch(buffer_.view())) {
    return Damaged(position_, fmt::format("{} has sound batches after it", what));
  }
  Error error = Damaged(position_, fmt::format("the file ends in {}", what));
  error.code = ErrorCode::kTruncated;
  return error;
}

}  // namespace baton

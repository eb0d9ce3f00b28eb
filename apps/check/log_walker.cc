#include "check/log_walker.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/numbers.h"
#include "base/text.h"
#include "check/report.h"
#include "check/times.h"

namespace baton::check {

std::string Place::ToString() const {
  return step == 0 ? std::to_string(offset) : fmt::format("{}+{}", offset, step);
}

std::string Coverage::DescribeOffsets() const {
  std::string text = has_offsets ? fmt::format("{} to {}", first_offset, last_offset) : "none";
  if (unstreamed == 0) return text;
  return fmt::format("{} (and {} outside batches, which `log` shows as OFFSET+N)", text,
                     Count(unstreamed, "command"));
}

std::string Coverage::DescribeTimes() const {
  if (first_time == 0) return "none";
  return fmt::format("{} to {}", FormatTime(first_time), FormatTime(last_time));
}

void LogWalker::TakeSnapshot(const rdb::LoadSummary& summary) {
  const int64_t seconds = ParseInt(summary.FindAux("ctime").value_or("")).value_or(0);
  if (seconds <= 0 || seconds > UINT32_MAX) return;
  coverage_.first_time = coverage_.last_time = seconds * 1000;
  base_time_is_rough_ = true;
}

void LogWalker::Cover(const LogPiece& piece, bool in_base) {
  if (piece.time > 0) {
    UnixMs& first = coverage_.first_time;
    // A snapshot's time is rounded down to seconds. The first batch says when in that second.
    if (std::exchange(base_time_is_rough_, false))
      first = std::clamp(piece.time, first, first + 999);
    if (first == 0) first = piece.time;
    coverage_.last_time = std::max({coverage_.last_time, first, piece.time});
  }
  if (!piece.kind || in_base) return;
  if (!std::exchange(coverage_.has_offsets, true)) coverage_.first_offset = piece.offset;
  coverage_.last_offset = piece.offset + (piece.kind == BatchKind::kStream ? piece.body.size() : 0);
  if (piece.offset != next_.offset) next_ = {piece.offset};
}

void LogWalker::FollowDatabases(Argv argv) {
  const auto named = [&](size_t index) {
    const int64_t database = index < argv.size() ? ParseInt(argv[index]).value_or(0) : 0;
    highest_database_ = std::max(highest_database_, database);
    return database;
  };
  if (EqualsIgnoreCase(argv[0], "SELECT")) {
    database_ = named(1);
  } else if (EqualsIgnoreCase(argv[0], "MOVE")) {
    named(2);
  } else if (EqualsIgnoreCase(argv[0], "SWAPDB")) {
    named(1);
    named(2);
  } else if (EqualsIgnoreCase(argv[0], "COPY")) {
    for (size_t i = 4; i < argv.size(); ++i) named(i);
  }
}

void LogWalker::TakePiece(const LogPiece& piece, FunctionRef<bool(const LoggedCommand&)> visit) {
  // A base in command form is local batches with no history record before them.
  const bool in_base = piece.kind == BatchKind::kLocal && !coverage_.has_offsets;
  Cover(piece, in_base);

  RequestParser parser;
  bool in_transaction = false;
  size_t unit_begin = 0;
  for (size_t at = 0; at < piece.body.size();) {
    const std::string_view rest = piece.body.substr(at);
    if (rest.front() == '#') {
      at += std::min(rest.find('\n'), rest.size() - 1) + 1;
      continue;
    }
    words_.clear();
    if (parser.Parse(rest, {.strict = true}, words_) != RequestParser::Outcome::kRequest) return;
    if (!in_transaction) unit_begin = at;
    at += parser.size();
    if (EqualsIgnoreCase(words_[0], "MULTI")) in_transaction = true;
    if (EqualsIgnoreCase(words_[0], "EXEC")) in_transaction = false;
    FollowDatabases(words_);
    if (in_base) continue;

    Place place{next_.offset};
    if (piece.kind == BatchKind::kStream) {
      next_ = {next_.offset + parser.size()};
    } else {
      place.step = ++next_.step;
      coverage_.unstreamed += !piece.kind;
    }
    if (!visit({words_, place, next_.offset, piece.time, database_, unit_begin})) return;
  }
}

}  // namespace baton::check

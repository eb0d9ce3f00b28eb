#include "aof/reader.h"

#include <fmt/core.h>

#include <algorithm>

namespace baton {
namespace {

class Reader {
 public:
  Reader(FileSystem& files, AofVisitor& visitor) : files_(files), visitor_(visitor) {}

  AofReport Read(std::span<const std::string> paths) {
    for (size_t i = 0; i < paths.size() && report_.damage.ok(); ++i) {
      report_.parts.push_back({.path = paths[i]});
      report_.damage = ReadFile(report_.parts.back());
      // A base is synced before it is listed, so no crash can tear it.
      if (i == 0 && paths.size() > 1) report_.in_tail = false;
      // An empty increment can follow the one being written: it is listed before it is used.
      report_.in_tail &= std::all_of(paths.begin() + i + 1, paths.end(),
                                     [&](const std::string& path) { return IsEmpty(path); });
    }
    report_.torn = report_.in_tail && report_.damage.error().code == ErrorCode::kTruncated;
    return std::move(report_);
  }

 private:
  bool IsEmpty(const std::string& path) {
    const auto file = files_.Open(path, OpenMode::kRead);
    if (!file.ok()) return false;
    const auto size = (*file)->Size();
    return size.ok() && *size == 0;
  }

  Status ReadFile(AofReport::Part& part) {
    BATON_ASSIGN(const auto file, files_.Open(part.path, OpenMode::kRead));
    BATON_ASSIGN(part.size, file->Size());
    visitor_.BeginFile(part.path, part.size);
    if (report_.parts.size() == 1) BATON_TRY(ReadSnapshot(*file, part));

    LogFileScanner scanner(*file, part.path, part.sound_size, part.size);
    while (true) {
      const auto piece = scanner.Next();
      const Status sound = piece.ok() && *piece ? CheckContinuity(**piece, part) : piece.status();
      report_.in_tail = !sound.ok() && sound.error().code != ErrorCode::kIo;
      if (piece.ok() && *piece) {
        BATON_TRY(sound);
        BATON_TRY(visitor_.VisitPiece(**piece));
        Follow(**piece, part);
      }
      part.sound_size = scanner.position();
      if (!piece.ok() || !*piece) return piece.status();
    }
  }

  Status ReadSnapshot(File& file, AofReport::Part& part) {
    char magic[rdb::kHeaderSize];
    BATON_ASSIGN(const size_t count, file.ReadAt(0, magic));
    // By its name, a base that was cut to nothing is told from one without commands.
    if (!rdb::StartsWithMagic({magic, count}) && !part.path.ends_with(".base.rdb")) return {};
    BATON_ASSIGN(report_.snapshot, visitor_.VisitSnapshot(file));
    part.sound_size = report_.snapshot->bytes;
    report_.point = PointFromFields(report_.snapshot->aux, INT32_MAX);
    return {};
  }

  Status CheckContinuity(const LogPiece& piece, const AofReport::Part& part) const {
    if (!piece.kind || !in_batches_ || piece.offset == report_.point.offset) return {};
    return Error{.code = ErrorCode::kCorrupt,
                 .cause = fmt::format("the log jumps from offset {} to {}, so batches are missing "
                                      "or repeated before this place",
                                      report_.point.offset, piece.offset),
                 .place = fmt::format("{}, byte {}", part.path, piece.position)};
  }

  void Follow(const LogPiece& piece, AofReport::Part& part) {
    StreamPoint& point = report_.point;
    if (!piece.kind) {
      // Redis wrote these, and what its stream was meanwhile is not known.
      point.history.id.clear();
      point.history.earlier.clear();
      in_batches_ = part.is_segment = false;
      return;
    }
    if (piece.kind == BatchKind::kHistory) {
      point.history = DecodeHistory(piece.body);
      in_batches_ = true;
      if (piece.position == 0) {
        part.is_segment = true;
        part.begin = piece.offset;
      }
    }
    if (!in_batches_) return;
    part.end = point.offset =
        piece.offset + (piece.kind == BatchKind::kStream ? piece.body.size() : 0);
  }

  FileSystem& files_;
  AofVisitor& visitor_;
  AofReport report_;
  bool in_batches_ = false;  // Since a history record.
};

}  // namespace

AofReport ReadAof(FileSystem& files, std::span<const std::string> paths, AofVisitor& visitor) {
  return Reader(files, visitor).Read(paths);
}

}  // namespace baton

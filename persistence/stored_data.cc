#include "stored_data.h"

#include "aof/repair.h"
#include "aof/replayer.h"
#include "base/log.h"

namespace baton {
namespace {

uint64_t TailSize(const AofReport& report) {
  return report.parts.back().size - report.parts.back().sound_size;
}

Error WithRemedy(const AofReport& report, const std::string& target) {
  Error error = report.damage.error();
  if (report.torn) {
    error.remedy = fmt::format(
        "start with --aof-load-truncated yes, or run baton-check fix {}; either drops the "
        "unfinished end and keeps its bytes beside the file",
        target);
  } else if (error.code == ErrorCode::kNotFound) {
    error.remedy = "restore the file: the manifest lists it, and the data is not whole without it";
  } else if (error.remedy.empty() && error.code != ErrorCode::kIo) {
    error.remedy = fmt::format(
        "restore the AOF from a replica or a backup, or run baton-check fix {}, which keeps a "
        "backup and drops everything from the damage on",
        target);
    if (report.in_tail) {
      error.remedy += fmt::format("; so does a start with --aof-load-corrupt-tail-max-size {}",
                                  TailSize(report));
    }
  }
  return error;
}

// Where an obsolete increment starts in the stream, if it is one of Baton's.
std::optional<Segment> OpenHistory(FileSystem& files, const std::string& path, uint64_t end) {
  auto file = files.Open(path, OpenMode::kRead);
  if (!file.ok()) return std::nullopt;
  const auto size = (*file)->Size();
  if (!size.ok()) return std::nullopt;
  LogFileScanner scanner(**file, path, 0, *size);
  const auto first = scanner.Next();
  if (!first.ok() || !*first || (*first)->kind != BatchKind::kHistory || (*first)->offset > end) {
    return std::nullopt;
  }
  return Segment{std::move(*file), path, (*first)->offset, end, *size, /*spare=*/true};
}

// Walks back from the end for as long as the files hold the stream without a break.
Result<std::vector<Segment>> OpenSegments(FileSystem& files, const std::string& folder,
                                          const Manifest& manifest, const AofReport& report) {
  std::vector<Segment> segments;
  uint64_t end = report.point.offset;
  for (size_t i = 0; i < manifest.increments.size() && i < report.parts.size(); ++i) {
    const AofReport::Part& part = report.parts[report.parts.size() - 1 - i];
    const bool empty = part.sound_size == 0;
    if (!empty && (!part.is_segment || part.end != end)) return segments;
    BATON_ASSIGN(std::shared_ptr<File> file, files.Open(part.path, OpenMode::kAppend));
    const uint64_t begin = empty ? end : part.begin;
    segments.insert(segments.begin(), {file, part.path, begin, end, part.sound_size});
    end = begin;
  }
  for (auto entry = manifest.history.rbegin(); entry != manifest.history.rend(); ++entry) {
    auto segment =
        segments.empty() ? std::nullopt : OpenHistory(files, JoinPath(folder, entry->name), end);
    if (!segment) break;
    end = segment->begin;
    segments.insert(segments.begin(), std::move(*segment));
  }
  return segments;
}

}  // namespace

Result<StoredData> StoredDataReader::ReadDump(const std::string& path) const {
  StoredData data{.keyspace = Keyspace(database_count), .snapshot_path = path};
  BATON_ASSIGN(const auto file, files.Open(path, OpenMode::kRead));
  BATON_ASSIGN(const uint64_t size, file->Size());
  progress->total_bytes = size;

  rdb::LoadOptions own = options;
  own.name = path;
  if (size > 0) own.size = size;  // A pipe has none.
  own.on_expired = [&](uint64_t database, std::string_view key) {
    data.expired.push_back({static_cast<int>(database), std::string(key)});
  };
  BATON_ASSIGN(data.snapshot, rdb::Load(*file, data.keyspace, own));
  if (size > data.snapshot->bytes) {
    return Error{.code = ErrorCode::kCorrupt,
                 .cause = fmt::format("{} bytes follow the end of the snapshot",
                                      size - data.snapshot->bytes),
                 .place = fmt::format("{}, byte {}", path, data.snapshot->bytes),
                 .remedy = "if the file is an AOF, load it as one; else cut it at this byte"};
  }
  data.point = PointFromFields(data.snapshot->aux, database_count);
  return data;
}

Result<StoredData> StoredDataReader::ReadAof(const std::string& folder, const Manifest& manifest,
                                             bool cut_torn_tail,
                                             uint64_t longest_corrupt_tail) const {
  const std::vector<std::string> paths = manifest.LoadOrder(folder);
  for (const std::string& path : paths) {
    const auto file = files.Open(path, OpenMode::kRead);
    if (!file.ok() && file.error().code == ErrorCode::kNotFound) continue;  // The reader says so.
    BATON_TRY(file);
    // What a killed process wrote last may be in memory only, and is about to count as safe.
    BATON_TRY((*file)->Sync());
    BATON_ASSIGN(const uint64_t size, (*file)->Size());
    progress->total_bytes += size;
  }

  rdb::LoadOptions own = options;
  own.drop_expired_at.reset();
  own.verify_checksum = true;  // `rdbchecksum` is about the dump file.
  Replayer replayer(database_count, own, renames);
  AofReport report = baton::ReadAof(files, paths, replayer);
  if (!report.damage.ok()) {
    const AofReport::Part& part = report.parts.back();
    const bool may_cut =
        report.torn ? cut_torn_tail : report.in_tail && TailSize(report) <= longest_corrupt_tail;
    if (!may_cut) return WithRemedy(report, folder == "." ? paths[0] : folder);
    BATON_ASSIGN(const std::string kept, CutTail(files, part.path, part.sound_size));
    log::Warning("{}. As {} allows, its last {} bytes were cut off; they are in {}",
                 report.damage.error().Describe(),
                 report.torn ? "aof-load-truncated" : "aof-load-corrupt-tail-max-size",
                 TailSize(report), kept);
    for (size_t i = report.parts.size(); i < paths.size(); ++i) report.parts.push_back({paths[i]});
  }
  log::Notice("Replayed {} commands from the append only file", replayer.commands());
  if (replayer.failures() > 0) {
    log::Warning("{} of them failed, and changed nothing. The first: {}", replayer.failures(),
                 replayer.first_failure());
  }

  StoredData data{.keyspace = std::move(replayer.keyspace()),
                  .point = report.point,
                  .snapshot = report.snapshot,
                  .snapshot_path = paths[0]};
  if (replayer.commands() > 0) data.point.database = replayer.database();
  if (data.point.database >= database_count) data.point = {};
  BATON_ASSIGN(data.segments, OpenSegments(files, folder, manifest, report));
  return data;
}

}  // namespace baton

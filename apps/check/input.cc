#include "check/input.h"

#include <fmt/core.h>

namespace baton::check {
namespace {

constexpr int kMostTries = 20;

// A rewrite may replace the files between reading the manifest and opening them.
Status PinListedFiles(Input& input) {
  const std::string& path = input.source.path;
  for (int tries = 0; tries < kMostTries; ++tries) {
    BATON_ASSIGN(Manifest manifest, Manifest::Read(SystemFiles(), path));
    std::vector<std::string> paths = manifest.LoadOrder(FolderOf(path));
    input.manifest = std::move(manifest);
    if (input.files && paths == input.paths) return {};
    input.paths = std::move(paths);
    input.files = std::make_unique<PinnedFiles>(input.paths);
  }
  return Error{.code = ErrorCode::kBusy, .cause = "the manifest keeps changing", .place = path};
}

// The bytes cannot tell a dump from an AOF that has only its preamble, so the name does, and
// failing that the aux field that marks a preamble.
Status Classify(Input& input) {
  const std::string name = NameOf(input.paths[0]);
  const auto file = input.files->Open(input.paths[0], OpenMode::kRead);
  if (!file.ok()) return {};
  char buffer[512];
  BATON_ASSIGN(const size_t count, (*file)->ReadAt(0, buffer));
  const std::string_view start(buffer, count);
  const auto has = [](std::string_view text, std::string_view part) {
    return text.find(part) != std::string_view::npos;
  };
  const bool named_rdb = name.ends_with(".rdb");
  const bool preamble =
      has(name, ".aof") || has(start, "aof-base\xc0\x01") || has(start, "aof-preamble\xc0\x01");
  input.starts_with_rdb = named_rdb || rdb::StartsWithMagic(start);
  input.is_dump = !input.manifest && input.starts_with_rdb && (named_rdb || !preamble);
  return {};
}

Status ReadDump(FileSystem& files, AofVisitor& visitor, AofReport& report) {
  AofReport::Part& part = report.parts.back();
  BATON_ASSIGN(const auto file, files.Open(part.path, OpenMode::kRead));
  BATON_ASSIGN(part.size, file->Size());
  visitor.BeginFile(part.path, part.size);
  BATON_ASSIGN(rdb::LoadSummary summary, visitor.VisitSnapshot(*file));
  part.sound_size = summary.bytes;
  report.point = PointFromFields(summary.aux, INT32_MAX);
  report.snapshot = std::move(summary);
  if (part.sound_size == part.size) return {};
  return Error{
      .code = ErrorCode::kCorrupt,
      .cause = fmt::format("{} bytes follow the end of the snapshot", part.size - part.sound_size),
      .place = fmt::format("{}, byte {}", part.path, part.sound_size)};
}

}  // namespace

Result<Input> Input::Open(Source source) {
  Input input{.source = std::move(source)};
  if (input.source.is_manifest) {
    BATON_TRY(PinListedFiles(input));
  } else {
    input.paths = {input.source.path};
    input.files = std::make_unique<PinnedFiles>(input.paths);
  }
  for (const std::string& path : input.paths) {
    const auto file = input.files->Open(path, OpenMode::kRead);
    if (!file.ok() && file.error().code != ErrorCode::kNotFound) return file.error();
  }
  BATON_TRY(Classify(input));
  return input;
}

Result<Input> Input::Open(const std::string& path, Listed listed) {
  BATON_ASSIGN(Source located, Locate(path, listed));
  return Open(std::move(located));
}

AofReport Input::Read(AofVisitor& visitor) const {
  if (!is_dump) return ReadAof(*files, paths, visitor);
  AofReport report;
  report.parts.push_back({.path = paths[0]});
  report.damage = ReadDump(*files, visitor, report);
  return report;
}

bool Input::IsBeingWritten(const AofReport& report) const {
  if (!report.torn || !manifest) return false;
  const auto claim = SystemFiles().Claim(source.path);
  return !claim.ok() && claim.error().code == ErrorCode::kBusy;
}

}  // namespace baton::check

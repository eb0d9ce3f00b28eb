#include "check/source.h"

#include <fmt/core.h>

#include <algorithm>

#include "aof/manifest.h"
#include "base/file_system.h"
#include "base/text.h"

namespace baton::check {
namespace {

using Paths = std::vector<std::string>;

constexpr std::string_view kManifestSuffix = ".manifest";

// Leaves out temporary files. Empty if `folder` is none.
Paths Find(const std::string& folder, std::string_view suffix) {
  Paths paths;
  const auto names = SystemFiles().List(folder);
  if (!names.ok()) return paths;
  for (const std::string& name : *names) {
    if (name.ends_with(suffix) && !name.starts_with("temp-")) {
      paths.push_back(JoinPath(folder, name));
    }
  }
  return paths;
}

// In the folder, or else in the folders directly below it.
Paths FindNear(const std::string& folder, std::string_view suffix) {
  Paths paths = Find(folder, suffix);
  if (!paths.empty()) return paths;
  for (const std::string& below : Find(folder, "")) {
    for (std::string& path : Find(below, suffix)) paths.push_back(std::move(path));
  }
  return paths;
}

Status CheckForOrphans(const std::string& folder) {
  for (const std::string_view suffix : {".incr.aof", ".base.aof", ".base.rdb"}) {
    const Paths parts = FindNear(folder, suffix);
    if (parts.empty()) continue;
    return Error{.code = ErrorCode::kNotFound,
                 .cause = fmt::format("the manifest is missing, but {} is there", NameOf(parts[0])),
                 .place = FolderOf(parts[0]),
                 .remedy = "restore the manifest, or name a single file"};
  }
  return {};
}

Result<Source> LocateInFolder(const std::string& folder) {
  const Paths dumps = Find(folder, ".rdb");
  Paths found = FindNear(folder, kManifestSuffix);
  const bool is_manifest = !found.empty();
  if (found.empty()) {
    BATON_TRY(CheckForOrphans(folder));
    found = Find(folder, ".aof");
  }
  if (found.empty()) found = dumps;
  if (found.empty()) return Error{.cause = "the folder holds no AOF and no RDB", .place = folder};
  if (found.size() > 1) {
    return Error{.cause = "the folder holds " + Join(found, " and "),
                 .place = folder,
                 .remedy = "name one of them"};
  }
  Source source{.path = found[0], .is_manifest = is_manifest};
  for (const std::string& dump : dumps) {
    if (dump == source.path || dump.ends_with(".base.rdb")) continue;
    source.notes.push_back(fmt::format("{} was not read: the AOF comes first", dump));
  }
  return source;
}

std::optional<std::string> ManifestThatLoads(const std::string& path) {
  for (const std::string& candidate : Find(FolderOf(path), kManifestSuffix)) {
    const auto manifest = Manifest::Read(SystemFiles(), candidate);
    if (!manifest.ok()) continue;
    const Paths names = manifest->LoadOrder(".");
    if (std::find(names.begin(), names.end(), NameOf(path)) != names.end()) return candidate;
  }
  return std::nullopt;
}

}  // namespace

Result<Source> Locate(const std::string& path, Listed listed) {
  FileSystem& files = SystemFiles();
  if (!files.Exists(path)) return Error{.cause = "there is no such file or folder", .place = path};
  if (files.List(path).ok()) return LocateInFolder(path);
  if (path.ends_with(kManifestSuffix)) return Source{.path = path, .is_manifest = true};

  const auto manifest = ManifestThatLoads(path);
  if (!manifest) return Source{.path = path};
  const bool whole = listed == Listed::kTakeWholeAof;
  return Source{.path = whole ? *manifest : path,
                .is_manifest = whole,
                .notes = {fmt::format("{} is one file of {}, {}", NameOf(path), *manifest,
                                      whole ? "which was read as a whole" : "and was read alone")}};
}

}  // namespace baton::check

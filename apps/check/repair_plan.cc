#include "check/repair_plan.h"

#include <fmt/core.h>

#include "aof/repair.h"
#include "base/atomic_file.h"

namespace baton::check {
namespace {

std::string UnusedPath(const std::string& wanted) {
  std::string path = wanted;
  for (int n = 2; SystemFiles().Exists(path); ++n) path = fmt::format("{}.{}", wanted, n);
  return path;
}

// Redis claims no files, so growth is the only sign that it runs.
Status CheckUnchanged(const Input& input) {
  if (PinnedFiles(input.paths).total_size() == input.files->total_size()) return {};
  return Error{.code = ErrorCode::kBusy,
               .cause = "the files have changed since they were read",
               .place = input.source.path,
               .remedy = "stop the server that writes them"};
}

}  // namespace

Result<RepairPlan> RepairPlan::Make(const Input& input, const AofReport& report) {
  RepairPlan plan;
  const AofReport::Part& damaged = report.parts.back();
  size_t kept = report.parts.size() - 1;
  if (const auto file = input.files->Open(damaged.path, OpenMode::kRead); file.ok()) {
    plan.cut = damaged;
    BATON_TRY(plan.loss.Add(**file, damaged.sound_size));
    ++kept;
  }
  plan.unlisted.assign(input.paths.begin() + kept, input.paths.end());
  if (!input.manifest || plan.unlisted.empty()) return plan;

  for (const std::string& path : plan.unlisted) {
    const auto file = input.files->Open(path, OpenMode::kRead);
    if (file.ok()) BATON_TRY(plan.loss.Add(**file, 0));
  }
  Manifest manifest = *input.manifest;
  manifest.increments.resize(manifest.increments.size() - plan.unlisted.size());
  // History is served to replicas as what led up to the first increment.
  if (manifest.increments.empty()) {
    for (const Manifest::Entry& entry : std::exchange(manifest.history, {})) {
      plan.unlisted.push_back(JoinPath(FolderOf(input.source.path), entry.name));
    }
  }
  plan.manifest = std::move(manifest);
  return plan;
}

Result<std::vector<std::string>> RepairPlan::Apply(const Input& input) const {
  BATON_TRY(CheckUnchanged(input));
  FileSystem& files = SystemFiles();
  std::vector<std::string> backups;
  if (manifest) {
    const std::string& path = input.source.path;
    BATON_ASSIGN(const std::string old_text, ReadWholeFile(files, path));
    backups.push_back(UnusedPath(path + ".before-fix"));
    BATON_TRY(ReplaceFile(files, backups.back(), old_text));
    BATON_TRY(ReplaceFile(files, path, manifest->Encode()));
  }
  // A server would use their names again.
  for (const std::string& path : unlisted) {
    if (!files.Exists(path)) continue;
    backups.push_back(UnusedPath(path + ".dropped"));
    BATON_TRY(files.Rename(path, backups.back()));
  }
  BATON_TRY(files.SyncFolder(FolderOf(input.source.path)));
  if (cut) {
    BATON_ASSIGN(std::string tail, CutTail(files, cut->path, cut->sound_size));
    backups.push_back(std::move(tail));
  }
  return backups;
}

}  // namespace baton::check

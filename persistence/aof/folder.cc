#include "aof/folder.h"

#include <algorithm>

#include "base/log.h"
#include "base/numbers.h"
#include "base/text.h"

namespace baton {
namespace {

constexpr std::string_view kTemporaryPrefix = "temp-";

bool Lists(const Manifest& manifest, std::string_view name) {
  const auto all = manifest.All();
  return std::any_of(all.begin(), all.end(), [&](const auto& entry) { return entry.name == name; });
}

Status WriteSynced(FileSystem& files, const std::string& path, std::string_view contents) {
  BATON_ASSIGN(const auto file, files.Open(path, OpenMode::kReplace));
  BATON_TRY(file->Append(contents));
  return file->Sync();
}

}  // namespace

// The disk's side of a change. It runs on a worker.
struct AofFolder::Replacement {
  Status Run() const {
    if (Status prepared = Prepare(); !prepared.ok()) {
      for (const auto& [from, to] : change.renames) {
        (void)files.Remove(from);
        (void)files.Remove(to);
      }
      return prepared;
    }
    // After a failure from here on, either manifest may be the one that lasts, so all files stay.
    BATON_TRY(files.Rename(draft, target));
    return files.SyncFolder(FolderOf(target));
  }

  Status Prepare() const {
    BATON_TRY(WriteSynced(files, draft, change.manifest.Encode()));
    if (is_first) BATON_TRY(files.SyncFolder(FolderOf(target)));
    for (const auto& [from, to] : change.renames) BATON_TRY(files.Rename(from, to));
    return change.renames.empty() ? Status() : files.SyncFolder(FolderOf(target));
  }

  FileSystem& files;
  Change change;
  bool is_first;
  std::string draft;
  std::string target;
};

AofFolder::AofFolder(FileSystem& files, Disposer& disposer, SerialJobs& jobs, Archive& archive,
                     std::string folder, std::string stem)
    : files_(files),
      disposer_(disposer),
      jobs_(jobs),
      archive_(archive),
      folder_(std::move(folder)),
      stem_(std::move(stem)) {}

Result<std::unique_ptr<AofFolder>> AofFolder::Open(FileSystem& files, Disposer& disposer,
                                                   SerialJobs& jobs, Archive& archive,
                                                   std::string folder, std::string stem) {
  std::unique_ptr<AofFolder> self(
      new AofFolder(files, disposer, jobs, archive, std::move(folder), std::move(stem)));
  BATON_TRY(files.MakeFolder(self->folder_));
  BATON_TRY(files.SyncFolder(FolderOf(self->folder_)));
  auto claim = files.Claim(self->ManifestPath());
  if (!claim.ok()) {
    Error error = claim.error();
    error.remedy = "give each server its own dir or appenddirname";
    return error;
  }
  self->claim_ = std::move(*claim);
  // A killed process may have left a manifest that a power cut would still undo.
  BATON_TRY(files.SyncFolder(self->folder_));
  BATON_ASSIGN(const auto names, files.List(self->folder_));
  BATON_TRY(self->ReadManifest(names));
  self->RemoveLeftovers(names);
  return self;
}

std::optional<int64_t> AofFolder::SequenceIn(std::string_view name, std::string_view kind) const {
  if (!name.starts_with(stem_ + ".")) return std::nullopt;
  const auto parts = Split(name.substr(stem_.size() + 1), '.');
  if (parts.size() != 3 || parts[1] != kind || (parts[2] != "aof" && parts[2] != "rdb")) {
    return std::nullopt;
  }
  return ParseInt(parts[0]);
}

std::string AofFolder::TemporaryPathOf(std::string_view name) const {
  return PathOf(std::string(kTemporaryPrefix).append(name));
}

std::string AofFolder::DraftPath(bool is_first) const {
  return TemporaryPathOf(stem_ + (is_first ? ".first.manifest" : ".manifest"));
}

Status AofFolder::ReadManifest(const std::vector<std::string>& names) {
  if (files_.Exists(ManifestPath())) {
    BATON_ASSIGN(manifest_, Manifest::Read(files_, ManifestPath()));
    if (manifest_.base) last_base_ = manifest_.base->sequence;
    for (const auto& entry : manifest_.All()) {
      if (entry != manifest_.base) last_increment_ = std::max(last_increment_, entry.sequence);
    }
    return {};
  }
  // The first manifest's draft is there before any file has its final name, and outlasts them.
  const bool never_finished = files_.Exists(DraftPath(/*is_first=*/true));
  for (const std::string& name : names) {
    if (!SequenceIn(name, "base") && !SequenceIn(name, "incr")) continue;
    if (!never_finished) {
      return Error{
          .code = ErrorCode::kNotFound,
          .cause = fmt::format("the manifest is missing, but {} is there", name),
          .place = ManifestPath(),
          .remedy = "restore the manifest, or move the folder away to do without its data"};
    }
    BATON_TRY(files_.Remove(PathOf(name)));
    BATON_TRY(files_.SyncFolder(folder_));
  }
  return {};
}

void AofFolder::RemoveLeftovers(const std::vector<std::string>& names) {
  const int64_t first_increment =
      manifest_.increments.empty() ? 0 : manifest_.increments.front().sequence;
  for (const std::string& name : names) {
    const bool leftover = name.starts_with(std::string(kTemporaryPrefix) + stem_ + ".") ||
                          SequenceIn(name, "base").value_or(INT64_MAX) < last_base_ ||
                          SequenceIn(name, "incr").value_or(INT64_MAX) < first_increment;
    if (leftover && !Lists(manifest_, name) && files_.Remove(PathOf(name)).ok()) {
      log::Notice("Removed {}, which an earlier run left behind", PathOf(name));
    }
  }
}

uint64_t AofFolder::MeasureSize() const {
  uint64_t total = 0;
  for (const std::string& path : manifest_.LoadOrder(folder_)) {
    const auto file = files_.Open(path, OpenMode::kRead);
    if (!file.ok()) continue;
    if (const auto size = (*file)->Size(); size.ok()) total += *size;
  }
  return total;
}

std::string AofFolder::NewTemporaryPath() {
  return TemporaryPathOf(fmt::format("{}.{}.base", stem_, ++temporaries_));
}

Result<AofFolder::Increment> AofFolder::CreateIncrement(uint64_t offset) {
  const Manifest::Entry entry{fmt::format("{}.{}.incr.aof", stem_, next_sequence()),
                              next_sequence()};
  BATON_ASSIGN(auto file, files_.Open(TemporaryPathOf(entry.name), OpenMode::kReplace));
  ++last_increment_;
  return Increment{
      entry,
      std::make_shared<Segment>(Segment{
          .file = std::move(file), .name = PathOf(entry.name), .begin = offset, .end = offset})};
}

void AofFolder::Discard(const Increment& unlisted) {
  unlisted.segment->spare = true;
  (void)files_.Remove(TemporaryPathOf(unlisted.entry.name));
}

void AofFolder::List(const Increment& increment, Done done) {
  Change change{{{TemporaryPathOf(increment.entry.name), increment.segment->name}}, manifest_};
  change.manifest.increments.push_back(increment.entry);
  Commit(std::move(change), std::move(done));
}

void AofFolder::Install(const Base& base, Done done) {
  ++last_base_;
  const std::string name =
      fmt::format("{}.{}.base.{}", stem_, last_base_, base.form == BaseForm::kRdb ? "rdb" : "aof");
  Change change{{{base.temporary, PathOf(name)}}, {.base = Manifest::Entry{name, last_base_}}};

  for (const auto& entry : manifest_.All()) {
    if (entry == manifest_.base) continue;
    const std::shared_ptr<Segment> segment = archive_.FindByName(PathOf(entry.name));
    if (entry.sequence >= base.first_kept) {
      change.manifest.increments.push_back(entry);
    } else if (segment && base.keep_history) {
      segment->spare = true;
      change.manifest.history.push_back(entry);
    } else {
      archive_.Drop(PathOf(entry.name));
    }
  }
  if (base.unlisted) {
    const auto& [entry, segment] = *base.unlisted;
    change.renames.emplace_back(TemporaryPathOf(entry.name), segment->name);
    change.manifest.increments.push_back(entry);
  }
  Commit(std::move(change), std::move(done));
}

void AofFolder::PruneHistory() {
  Change change{.manifest = manifest_};
  const size_t pruned = std::erase_if(change.manifest.history, [&](const auto& entry) {
    return archive_.FindByName(PathOf(entry.name)) == nullptr;
  });
  if (pruned == 0) return;
  // The files go first, since on a full disk there would be no room for the new manifest. A listed
  // history file that is missing does no harm, so neither does a failure here.
  RemoveUnlisted(std::exchange(manifest_, change.manifest));
  Commit(std::move(change), [](const Status&) {});
}

// What cannot be removed now goes at the next start.
void AofFolder::RemoveUnlisted(const Manifest& before) {
  std::vector<std::string> paths;
  for (const auto& entry : before.All()) {
    if (!Lists(manifest_, entry.name)) paths.push_back(PathOf(entry.name));
  }
  if (paths.empty()) return;
  // Whoever lets go of a file last frees its blocks. That must not be a job that fsyncs wait for.
  const auto held = std::make_shared<std::vector<std::unique_ptr<File>>>();
  const auto remove = [&files = files_, paths, held] {
    for (const std::string& path : paths) {
      if (auto file = files.Open(path, OpenMode::kRead); file.ok())
        held->push_back(std::move(*file));
      (void)files.Remove(path);
    }
    return Status();
  };
  jobs_.Add(remove, [&disposer = disposer_, held](const Status&) {
    for (std::unique_ptr<File>& file : *held) disposer.Dispose(std::move(file));
  });
}

void AofFolder::Commit(Change change, Done done) {
  if (std::exchange(changing_, true)) Panic("two changes to the AOF's manifest overlap");
  const bool is_first = manifest_.All().empty();
  const Replacement replacement{files_, change, is_first, DraftPath(is_first), ManifestPath()};
  jobs_.Add(
      [replacement] { return replacement.Run(); },
      [this, manifest = std::move(change.manifest), done = std::move(done)](const Status& status) {
        changing_ = false;
        if (status.ok()) RemoveUnlisted(std::exchange(manifest_, manifest));
        done(status);
      });
}

}  // namespace baton

#include "aof/folder.h"

#include <algorithm>

#include "base/atomic_file.h"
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

}  // namespace

AofFolder::AofFolder(FileSystem& files, SerialJobs& jobs, Archive& archive, std::string folder,
                     std::string stem)
    : files_(files),
      jobs_(jobs),
      archive_(archive),
      folder_(std::move(folder)),
      stem_(std::move(stem)) {}

Result<std::unique_ptr<AofFolder>> AofFolder::Open(FileSystem& files, SerialJobs& jobs,
                                                   Archive& archive, std::string folder,
                                                   std::string stem) {
  std::unique_ptr<AofFolder> self(
      new AofFolder(files, jobs, archive, std::move(folder), std::move(stem)));
  BATON_TRY(files.MakeFolder(self->folder_));
  BATON_TRY(files.SyncFolder(FolderOf(self->folder_)));
  auto claim = files.Claim(self->PathOf(self->stem_ + ".manifest"));
  if (!claim.ok()) {
    Error error = claim.error();
    error.remedy = "give each server its own dir or appenddirname";
    return error;
  }
  self->claim_ = std::move(*claim);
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

Status AofFolder::ReadManifest(const std::vector<std::string>& names) {
  const std::string manifest_name = stem_ + ".manifest";
  if (files_.Exists(PathOf(manifest_name))) {
    BATON_ASSIGN(manifest_, Manifest::Read(files_, PathOf(manifest_name)));
    if (manifest_.base) last_base_ = manifest_.base->sequence;
    for (const auto& entry : manifest_.All()) {
      if (entry != manifest_.base) last_increment_ = std::max(last_increment_, entry.sequence);
    }
    return {};
  }
  // The first manifest exists under its temporary name before any file has its final one.
  const bool never_finished = files_.Exists(TemporaryPathOf(manifest_name));
  for (const std::string& name : names) {
    if (!SequenceIn(name, "base") && !SequenceIn(name, "incr")) continue;
    if (!never_finished) {
      return Error{
          .code = ErrorCode::kNotFound,
          .cause = fmt::format("the manifest is missing, but {} is there", name),
          .place = PathOf(manifest_name),
          .remedy = "restore the manifest, or move the folder away to do without its data"};
    }
    BATON_TRY(files_.Remove(PathOf(name)));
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
  std::vector<std::string> paths;
  for (const auto& entry : manifest_.history) {
    if (!Lists(change.manifest, entry.name)) paths.push_back(PathOf(entry.name));
  }
  const auto remove = [&files = files_, paths] {
    for (const std::string& path : paths) (void)files.Remove(path);
    return Status();
  };
  jobs_.Add(remove, [](const Status&) {});
  manifest_ = change.manifest;
  Commit(std::move(change), [](const Status&) {});
}

void AofFolder::Commit(Change change, Done done) {
  if (std::exchange(changing_, true)) Panic("two changes to the AOF's manifest overlap");
  std::vector<std::string> obsolete;
  for (const auto& entry : manifest_.All()) {
    if (!Lists(change.manifest, entry.name)) obsolete.push_back(PathOf(entry.name));
  }
  const std::string name = stem_ + ".manifest";
  const auto work = [&files = files_, folder = folder_, temporary = TemporaryPathOf(name),
                     target = PathOf(name), change, obsolete]() -> Status {
    BATON_ASSIGN(auto manifest, AtomicFile::Create(files, temporary));
    BATON_TRY(manifest.Append(change.manifest.Encode()));
    BATON_TRY(manifest.Sync());
    for (const auto& [from, to] : change.renames) BATON_TRY(files.Rename(from, to));
    if (!change.renames.empty()) BATON_TRY(files.SyncFolder(folder));
    BATON_TRY(manifest.Commit(target));
    for (const std::string& path : obsolete) (void)files.Remove(path);  // Or at the next start.
    return {};
  };
  jobs_.Add(work, [this, manifest = std::move(change.manifest),
                   done = std::move(done)](const Status& status) {
    changing_ = false;
    if (status.ok()) manifest_ = manifest;
    done(status);
  });
}

}  // namespace baton

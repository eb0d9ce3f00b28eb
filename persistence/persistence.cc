#include "persistence.h"

#include "base/log.h"
#include "file_names.h"
#include "reload_commands.h"

namespace baton {

// What start-up reads and writes off the loop.
struct Persistence::Startup {
  Result<StoredData> Read() const {
    const auto read_aof = [&](const std::string& folder, const Manifest& listed) {
      return reader.ReadAof(folder, listed, cut_torn_tail, longest_corrupt_tail);
    };
    if (manifest) return read_aof(aof_folder, *manifest);
    if (!lone_aof.empty()) return read_aof(".", {.base = Manifest::Entry{lone_aof, 1}});
    if (reader.files.Exists(dump)) return reader.ReadDump(dump);
    return StoredData{.keyspace = Keyspace(reader.database_count)};
  }

  // A dump is written anew and not linked, since copying a backup over it would change the base.
  Status WriteFirstBase(const StoredData& data) const {
    if (!lone_aof.empty() && reader.files.Link(lone_aof, first_base).ok()) return {};
    // The name may be a link to the lone AOF all the same, which writing to it would empty.
    if (reader.files.Exists(first_base)) BATON_TRY(reader.files.Remove(first_base));
    return WriteBaseFile(reader.files, first_base, data.keyspace, form, base_options, write_back);
  }

  Result<StoredData> Run() const {
    Result<StoredData> data = Read();
    if (data.ok() && !first_base.empty()) BATON_TRY(WriteFirstBase(*data));
    return data;
  }

  StoredDataReader reader;
  std::string dump;

  // If the AOF is on:
  std::string aof_folder;
  bool cut_torn_tail = false;
  uint64_t longest_corrupt_tail = 0;
  std::optional<Manifest> manifest;
  // If it also has no manifest yet:
  std::string lone_aof;  // The single file of a Redis before 7.0, if there is one.
  std::string first_base;
  BaseForm form = BaseForm::kRdb;
  rdb::SaveOptions base_options;
  bool write_back = true;
};

Persistence::Persistence(Engine& engine, Loop& loop)
    : engine_(engine),
      loading_(engine),
      log_(engine),
      forker_(engine, loop),
      snapshots_(engine, log_, forker_),
      aof_(engine, log_, forker_, snapshots_) {
  log_.backlog().AllowScratchWhile(
      [this] { return log_.shared() && (aof_.enabled() || snapshots_.has_save_points()); });
  AddReloadCommands(engine, *this);
}

Status Persistence::ClaimFiles() {
  if (aof_.enabled()) BATON_TRY(aof_.Folder());
  if (const Status claimed = snapshots_.Claim(); !claimed.ok()) {
    if (snapshots_.has_save_points()) return claimed.error();
    log::Warning("This server cannot save for now: {}", claimed.error().Describe());
  }
  RemoveAbandonedTempFiles(engine_.files());
  return {};
}

StoredDataReader Persistence::Reader(std::shared_ptr<LoadProgress> progress) {
  rdb::LoadOptions options = loading_.Options();
  options.verify_checksum = snapshots_.verifies_checksums();
  if (!engine_.is_replica()) options.drop_expired_at = engine_.clock().Now();
  return {engine_.files(), engine_.keyspace().database_count(), options, std::move(progress),
          engine_.commands().renames()};
}

void Persistence::Load(std::function<void(const Status&)> done) {
  Startup startup{.reader = Reader(loading_.Begin()), .dump = snapshots_.file_name()};
  loading_.SetDataAbsent();
  if (aof_.enabled()) {
    aof_.AwaitLoad();
    AofFolder& folder = **aof_.Folder();  // ClaimFiles has opened it.
    startup.aof_folder = folder.path();
    startup.cut_torn_tail = aof_.cuts_torn_tail();
    startup.longest_corrupt_tail = aof_.longest_corrupt_tail();
    if (!folder.manifest().All().empty()) {
      startup.manifest = folder.manifest();
    } else {
      const bool has_lone_aof = engine_.files().Exists(aof_.file_name());
      if (has_lone_aof) startup.lone_aof = aof_.file_name();
      startup.first_base = folder.NewTemporaryPath();
      startup.form = has_lone_aof ? BaseForm::kCommands : aof_.base_form();
      startup.base_options = snapshots_.Prepare(Snapshots::Use::kAofBase);
      startup.write_back = aof_.writes_back();
    }
  }
  const auto finish = [this, startup, done = std::move(done)](Result<StoredData> data) {
    done(data.ok() ? FinishLoad(startup, std::move(*data)) : data.status());
  };
  // With nothing to read, no client need ever see -LOADING.
  if (!startup.manifest && startup.lone_aof.empty() && !engine_.files().Exists(startup.dump)) {
    return finish(startup.Run());
  }
  engine_.executor().Compute([startup] { return startup.Run(); }, finish);
}

Status Persistence::FinishLoad(const Startup& startup, StoredData data) {
  engine_.RefreshTime();
  if (data.snapshot) loading_.Report(*data.snapshot, data.snapshot_path);
  History& history = data.point.history;
  if (history.lineage.empty() && history.id.empty() && data.keyspace.KeyCount() == 0) {
    history.lineage = engine_.random().Hex(kIdLength);
  }
  engine_.ReplaceKeyspace(std::move(data.keyspace));
  log_.Adopt(std::move(data.point));
  // The last run may have sent its replicas more than it stored.
  if (!engine_.is_replica()) log_.Lead();
  // It may also have stored writes that no replica has.
  if (log_.shared()) engine_.gate().MarkAllWritten(log_.mark().position);

  if (startup.manifest) {
    BATON_TRY(aof_.Resume(data.segments));
  } else if (aof_.enabled()) {
    BATON_TRY(aof_.AdoptBase(startup.first_base, startup.form));
    BATON_TRY(aof_.SyncNow());
    if (!startup.lone_aof.empty()) BATON_TRY(engine_.files().Remove(startup.lone_aof));
  }
  for (const auto& [database, key] : data.expired) {
    if (!log_.shared()) break;
    const std::string_view del[] = {"DEL", key};
    engine_.effects().Add(database, del);
    engine_.CommitEffects();
  }
  loading_.End();
  return {};
}

Result<AtomicFile> Persistence::CreateReceivedFile() {
  if (!aof_.enabled()) return AtomicFile::Create(engine_.files(), NewTempName("rdb"));
  BATON_ASSIGN(AofFolder * folder, aof_.Folder());
  return AtomicFile::Create(engine_.files(), folder->NewTemporaryPath());
}

void Persistence::Replace(Keyspace keyspace, StreamPoint point, AtomicFile* file) {
  forker_.Cancel();  // It would write the old data over the new.
  aof_.Abandon();
  engine_.CountChanges(engine_.keyspace().KeyCount() + keyspace.KeyCount());
  engine_.ReplaceKeyspace(std::move(keyspace));
  log_.Adopt(std::move(point));
  if (file == nullptr) return;

  Status stored = aof_.enabled() ? file->Keep() : snapshots_.Replace(*file);
  if (stored.ok() && aof_.enabled()) stored = aof_.AdoptBase(file->temporary(), BaseForm::kRdb);
  // Only renames are left to wait for. Once the link shows as up, a crash must not undo the sync.
  if (stored.ok()) stored = aof_.SyncNow();
  if (!stored.ok()) {
    log::Warning("The snapshot from the primary was not kept on disk: {}",
                 stored.error().Describe());
  }
}

Result<Keyspace> Persistence::ReadBack(bool from_aof) {
  StoredDataReader reader = Reader(loading_.Begin());
  reader.options.drop_expired_at.reset();
  const AofFolder* folder = from_aof ? *aof_.Folder() : nullptr;
  auto data = folder ? reader.ReadAof(folder->path(), folder->manifest(), false)
                     : reader.ReadDump(snapshots_.file_name());
  loading_.End();
  BATON_TRY(data);
  return std::move(data->keyspace);
}

void Persistence::Diverge() {
  aof_.Abandon();
  log_.Disown();
  engine_.CountChanges(1);
}

Status Persistence::PrepareExit(bool save, bool force) {
  if (loading_.data_absent()) return {};
  if (const Status synced = aof_.SyncNow(); !synced.ok()) {
    // Writes that a whole AOF could not take were never acknowledged.
    if (!aof_.synced() && !force) return synced.error();
    log::Warning("The AOF lacks the last writes: {}", synced.error().Describe());
  }
  forker_.Cancel();
  const Status saved = save ? snapshots_.Save() : Status();
  return force ? Status() : saved;
}

}  // namespace baton

#include "snapshot/snapshots.h"

#include <unistd.h>

#include "base/log.h"
#include "base/memory.h"
#include "engine/active_expiry.h"
#include "engine/call.h"
#include "file_names.h"
#include "migrate/migrate_command.h"
#include "rdb/dump_commands.h"

namespace baton {
namespace {

constexpr TextSetting kFileName{.name = "dbfilename",
                                .initial = "dump.rdb",
                                .check = CheckFileName,
                                .change = Change::kProtected};
constexpr BoolSetting kCompress{.name = "rdbcompression", .initial = true};
constexpr BoolSetting kChecksum{.name = "rdbchecksum", .initial = true};
constexpr BoolSetting kWriteBack{.name = "rdb-save-incremental-fsync", .initial = true};
constexpr BoolSetting kStopWrites{.name = "stop-writes-on-bgsave-error", .initial = true};

constexpr Seconds kPauseAfterFailure{5};

constexpr ErrorText kAlreadySaving{"ERR Background save already in progress"};
constexpr ErrorText kChildActive{
    "ERR Another child process is active (AOF?): can't BGSAVE right now. Use BGSAVE SCHEDULE in "
    "order to schedule a BGSAVE whenever possible."};
constexpr std::string_view kSavesFail =
    "MISCONF Redis is configured to save RDB snapshots, but it's currently unable to persist to "
    "disk. Commands that may modify the data set are disabled, because this instance is configured "
    "to report errors during writes if RDB snapshotting fails (stop-writes-on-bgsave-error "
    "option). Please check the Redis logs for details about the RDB error.";

Status WriteDump(Engine& engine, const std::string& name, const rdb::SaveOptions& options,
                 bool write_back) {
  BATON_ASSIGN(auto file,
               AtomicFile::Create(engine.files(), TempSnapshotName(getpid()), write_back));
  BATON_TRY(rdb::Save(engine.keyspace(), file, options));
  return file.Commit(name);
}

// A file's blocks are freed by whoever lets go of it last. Holding it across the rename that
// replaces it moves that work to a worker.
class ReplacedFile {
 public:
  ReplacedFile(Engine& engine, const std::string& name) : disposer_(engine.disposer()) {
    if (auto file = engine.files().Open(name, OpenMode::kRead); file.ok()) file_ = std::move(*file);
  }
  ReplacedFile(const ReplacedFile&) = delete;
  ~ReplacedFile() { disposer_.Dispose(std::move(file_)); }

 private:
  Disposer& disposer_;
  std::shared_ptr<File> file_;
};

}  // namespace

Snapshots::Snapshots(Engine& engine, WriteLog& log, Forker& forker)
    : engine_(engine),
      log_(log),
      forker_(forker),
      file_name_(engine.config().Add(kFileName)),
      compress_(engine.config().Add(kCompress)),
      checksum_(engine.config().Add(kChecksum)),
      write_back_(engine.config().Add(kWriteBack)),
      stop_writes_(engine.config().Add(kStopWrites)),
      last_save_(engine.now()) {
  AddSettings();
  AddCommands();
  engine.info().Add(InfoSection::kPersistence, [this](InfoWriter& info) { WriteInfo(info); });
  engine.events().tick.Subscribe([this] { SaveIfDue(); });
  engine.events().stats_reset.Subscribe([this] { saves_ = 0; });
  engine.events().flushed_all.Subscribe([this] { flushed_ = true; });
  log.events().before_flush.Subscribe([this] { SaveIfFlushed(); });
}

void Snapshots::AddSettings() {
  Config& config = engine_.config();
  const auto set_version = [this](std::string_view text) -> Status {
    const int64_t version = ParseInt(text).value_or(0);
    if (version != static_cast<int>(version) || !rdb::CanWrite(static_cast<int>(version))) {
      return Invalid(fmt::format("argument must be between {} and {}, or {} to {} for Valkey",
                                 rdb::kOldestWrittenVersion, rdb::kNewestRedisVersion,
                                 rdb::kOldestValkeyVersion, rdb::kNewestValkeyVersion));
    }
    version_ = version;
    return {};
  };
  config.Add(CustomSetting{.name = "rdb-version", .set = set_version, .get = [this] {
                             return std::to_string(version_);
                           }});
  config.Add(CustomSetting{
      .name = "save",
      .many_words = true,
      .accumulates = true,
      .set = [this](std::string_view text) { return save_points_.Parse(text); },
      .get = [this] { return Join(save_points_.Describe(), " "); },
      .lines =
          [this] { return has_save_points() ? save_points_.Describe() : std::vector{Quote("")}; },
  });

  for (const std::string_view name : {std::string_view("save"), kStopWrites.name}) {
    config.OnChange(name, [this] {
      UpdateRefusal();
      return Status();
    });
  }
  for (const std::string_view name : {std::string_view("dir"), kFileName.name}) {
    config.OnChange(name, [this] {
      claim_.reset();
      const Status claimed = Claim();
      return has_save_points() ? claimed : Status();
    });
  }
}

void Snapshots::AddCommands() {
  rdb::RegisterDumpCommands(engine_, version_, compress_);
  RegisterMigrateCommand(engine_, version_, compress_);
  CommandTable& commands = engine_.commands();
  commands.Add("server", {"save", 1, kAdmin | kNoScript | kNoMulti}, [this](Call&, Args) -> Reply {
    if (saving()) return kAlreadySaving;
    const Status status = Save();
    return status.ok() ? Reply::Ok() : Reply::Error("ERR " + status.error().Describe());
  });
  commands.Add("server", {"bgsave", -1, kAdmin | kNoScript}, [this](Call& call, Args args) {
    return BackgroundSaveCommand(call, std::move(args));
  });
  commands.Add("server", {"lastsave", 1, kLoading | kStale | kFast},
               [this](Call&, Args) { return Reply::Integer(last_save_ / 1000); });
}

Reply Snapshots::BackgroundSaveCommand(Call& call, Args args) {
  const bool may_wait = args.Take("SCHEDULE") || call.is_step();
  if (auto error = args.Finish()) return *error;
  if (saving()) return kAlreadySaving;
  if (forker_.busy() || call.is_step()) {
    if (!may_wait) return kChildActive;
    scheduled_ = true;
    return call.out().Simple("Background saving scheduled");
  }
  const Status status = StartBackgroundSave(Use::kDump);
  if (!status.ok()) return Reply::Error("ERR " + status.error().Describe());
  return call.out().Simple("Background saving started");
}

bool Snapshots::saving() const {
  return forker_.Runs(Forker::Purpose::kSave) || forker_.Runs(Forker::Purpose::kSync);
}

Status Snapshots::Claim() {
  if (claim_) return {};
  auto claim = engine_.files().Claim(file_name_);
  if (!claim.ok()) {
    Error error = claim.error();
    error.remedy = "give each server its own dir or dbfilename";
    return error;
  }
  claim_ = std::move(*claim);
  return {};
}

rdb::SaveOptions Snapshots::Prepare(Use use, rdb::Dialect dialect) {
  // A snapshot that a replica or the AOF continues from must agree with the log, in which a key
  // lives until its DEL. So there, expired keys are deleted first, and not merely left out.
  const bool continued = log_.shared() || use == Use::kAofBase;
  if (continued) ExpireDueKeys(engine_);
  StreamPoint point = log_.point();
  if (use == Use::kSync) point.history.primary.clear();  // The receiver's is another.

  rdb::SaveOptions options{.version = static_cast<int>(version_),
                           .dialect = dialect,
                           .compress = compress_,
                           .checksum = checksum_ || use != Use::kDump,
                           .now = engine_.now(),
                           .used_memory = UsedMemory(),
                           .aux = ToFields(point),
                           .usage = engine_.usage_meter()};
  options.aux.push_back({"aof-base", use == Use::kAofBase ? "1" : "0"});
  if (!continued && !engine_.is_replica()) options.skip_expired_at = engine_.now();
  return options;
}

Status Snapshots::Save() {
  Status status = Claim();
  if (status.ok()) {
    const ReplacedFile old(engine_, file_name_);
    ++saves_;
    status = WriteDump(engine_, file_name_, Prepare(Use::kDump), write_back_);
  }
  if (status.ok()) {
    log::Notice("DB saved on disk");
    MarkSaved();
  } else {
    log::Warning("The save failed: {}", status.error().Describe());
  }
  return status;
}

Status Snapshots::StartBackgroundSave(Use use, std::function<void(const Status&)> done,
                                      rdb::Dialect dialect) {
  const auto work = [this, options = Prepare(use, dialect)](ChildProgress& progress) mutable {
    options.on_progress = progress.Reporter();
    return WriteDump(engine_, file_name_, options, write_back_);
  };
  const auto finish = [this, changes = engine_.changes(),
                       done = std::move(done)](const Forker::Outcome& outcome) {
    last_seconds_ = outcome.duration.count();
    last_copied_bytes_ = outcome.copied_bytes;
    if (outcome.status.ok()) {
      log::Notice("Background saving terminated with success");
    } else {
      (void)engine_.files().Remove(TempSnapshotName(outcome.pid));
    }
    Record(outcome.status, changes);
    if (done) done(outcome.status);
  };

  Status status = Claim();
  if (status.ok()) {
    status = forker_.Start(
        {.purpose = use == Use::kSync ? Forker::Purpose::kSync : Forker::Purpose::kSave,
         .work = work,
         .done = finish});
  }
  scheduled_ = false;
  if (status.ok()) {
    ++saves_;
    log::Notice("Background saving started by pid {}", forker_.pid());
  } else {
    Record(status, 0);
  }
  return status;
}

Status Snapshots::Replace(AtomicFile& received) {
  BATON_TRY(Claim());
  const ReplacedFile old(engine_, file_name_);
  BATON_TRY(received.Commit(file_name_));
  MarkSaved();
  return {};
}

void Snapshots::MarkSaved() { Record({}, engine_.changes()); }

void Snapshots::Record(const Status& status, uint64_t changes) {
  if (status.ok()) {
    saved_changes_ = changes;
    last_save_ = engine_.clock().Now();
    retry_at_ = {};
  } else if (status.error().code == ErrorCode::kCancelled) {
    return;
  } else {
    log::Warning("Background saving failed: {}", status.error().Describe());
    retry_at_ = engine_.clock().Monotonic() + kPauseAfterFailure;
  }
  last_status_ = status;
  UpdateRefusal();
}

void Snapshots::UpdateRefusal() {
  const bool refuse = !last_status_.ok() && stop_writes_ && has_save_points();
  engine_.refusals().Set(Refusal::kFailedSave, refuse ? kSavesFail : "");
}

void Snapshots::SaveIfDue() {
  if (forker_.busy() || engine_.loading() || engine_.instant() < retry_at_) return;
  // While writes are refused, no save point that counts on more of them would ever come.
  const bool retry = engine_.refusals().Has(Refusal::kFailedSave);
  if (scheduled_ || retry ||
      save_points_.Due(Millis(engine_.now() - last_save_), engine_.changes() - saved_changes_)) {
    (void)StartBackgroundSave(Use::kDump);  // It records and logs its own failure.
  }
}

// So that a restart does not bring back what FLUSHALL removed.
void Snapshots::SaveIfFlushed() {
  if (!std::exchange(flushed_, false)) return;
  if (forker_.Runs(Forker::Purpose::kSave)) forker_.Cancel();
  if (!has_save_points()) return;
  if (saving()) {
    scheduled_ = true;
  } else {
    (void)Save();  // It logs its own failure, and the changes stay counted.
  }
}

void Snapshots::WriteInfo(InfoWriter& info) const {
  info.Field("rdb_changes_since_last_save", engine_.changes() - saved_changes_);
  info.Field("rdb_bgsave_in_progress", saving());
  info.Field("rdb_last_save_time", last_save_ / 1000);
  info.Field("rdb_last_bgsave_status", last_status_.ok() ? "ok" : "err");
  if (!last_status_.ok()) info.Field("rdb_last_bgsave_error", last_status_.error().Describe());
  info.Field("rdb_last_bgsave_time_sec", last_seconds_);
  info.Field("rdb_current_bgsave_time_sec",
             std::max(forker_.SecondsRunning(Forker::Purpose::kSave),
                      forker_.SecondsRunning(Forker::Purpose::kSync)));
  info.Field("rdb_saves", saves_);
  info.Field("rdb_last_cow_size", last_copied_bytes_);
}

}  // namespace baton

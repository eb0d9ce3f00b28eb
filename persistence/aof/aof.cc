#include "aof/aof.h"

#include "base/log.h"
#include "engine/call.h"
#include "file_names.h"

namespace baton {
namespace {

constexpr BoolSetting kEnabled{.name = "appendonly"};
constexpr TextSetting kFileName{.name = "appendfilename",
                                .initial = "appendonly.aof",
                                .check = CheckFileName,
                                .change = Change::kAtStart};
constexpr TextSetting kFolderName{.name = "appenddirname",
                                  .initial = "appendonlydir",
                                  .check = CheckFileName,
                                  .change = Change::kAtStart};
constexpr BoolSetting kUseRdbBase{.name = "aof-use-rdb-preamble", .initial = true};
constexpr BoolSetting kLoadTruncated{.name = "aof-load-truncated", .initial = true};
constexpr IntSetting kCorruptTailSize{
    .name = "aof-load-corrupt-tail-max-size", .max = INT64_MAX, .notation = Notation::kBytes};
constexpr BoolSetting kWriteBack{.name = "aof-rewrite-incremental-fsync", .initial = true};
constexpr IntSetting kRewritePercentage{.name = "auto-aof-rewrite-percentage", .initial = 100};
constexpr IntSetting kRewriteMinSize{.name = "auto-aof-rewrite-min-size",
                                     .initial = 64 << 20,
                                     .max = INT64_MAX,
                                     .notation = Notation::kBytes};

constexpr size_t kMostBytesWaiting = 64 << 20;
constexpr Seconds kFirstPause{1};
constexpr Seconds kLongestPause{3600};
constexpr Seconds kLongestPauseWithoutAof{5};

}  // namespace

Aof::Aof(Engine& engine, WriteLog& log, Forker& forker, Snapshots& snapshots)
    : engine_(engine),
      log_(log),
      forker_(forker),
      snapshots_(snapshots),
      enabled_(engine.config().Add(kEnabled)),
      file_name_(engine.config().Add(kFileName)),
      folder_name_(engine.config().Add(kFolderName)),
      use_rdb_base_(engine.config().Add(kUseRdbBase)),
      load_truncated_(engine.config().Add(kLoadTruncated)),
      corrupt_tail_size_(engine.config().Add(kCorruptTailSize)),
      write_back_(engine.config().Add(kWriteBack)),
      rewrite_percentage_(engine.config().Add(kRewritePercentage)),
      rewrite_min_size_(engine.config().Add(kRewriteMinSize)),
      jobs_(engine.executor()),
      writer_(engine, log, jobs_) {
  AddSettings();
  AddCommands();
  engine.info().Add(InfoSection::kPersistence, [this](InfoWriter& info) { WriteInfo(info); });
  engine.events().stats_reset.Subscribe([this] { rewrites_ = 0; });
  // Between turns of commands, so that a fork never sees half a transaction.
  log.events().before_flush.Subscribe([this] { Maintain(); });
  writer_.sync_failed().Subscribe([this] { Abandon(); });
}

void Aof::AddSettings() {
  engine_.config().OnChange(kEnabled.name, [this] { return Switch(); });
  engine_.config().OnChange("dir", [this]() -> Status {
    if (enabled_ || rewrite_ || engine_.loading()) {
      return Invalid("the folder cannot change while the AOF is in use or data is loading");
    }
    jobs_.Drain();
    folder_.reset();
    return {};
  });
}

void Aof::AddCommands() {
  const auto rewrite = [this](Call& call, Args /*args*/) -> Reply {
    if (rewrite_)
      return Reply::Error("ERR Background append only file rewriting already in progress");
    if (forker_.busy() || call.is_step()) {
      rewrite_scheduled_ = true;
      return call.out().Simple("Background append only file rewriting scheduled");
    }
    if (const Status status = StartRewrite(); !status.ok()) {
      return Reply::Error("ERR Can't execute an AOF background rewriting. " +
                          status.error().Describe());
    }
    return call.out().Simple("Background append only file rewriting started");
  };
  engine_.commands().Add("server", {"bgrewriteaof", 1, kAdmin | kNoScript}, rewrite);
}

Result<AofFolder*> Aof::Folder() {
  if (!folder_) {
    BATON_ASSIGN(folder_, AofFolder::Open(engine_.files(), engine_.disposer(), jobs_,
                                          log_.backlog().archive(), folder_name_, file_name_));
  }
  return folder_.get();
}

Status Aof::Switch() {
  if (enabled_ == (state_ != State::kOff)) return {};
  if (engine_.loading()) return Invalid("it cannot change while data is loading");
  if (enabled_) {
    BATON_TRY(Folder());
    if (forker_.Runs(Forker::Purpose::kRewrite)) forker_.Cancel();  // It has no increment after it.
    jobs_.Drain();
    state_ = State::kWanted;
    rewrite_backoff_.Reset();
    return {};
  }
  if (const Status synced = writer_.SyncNow(); !synced.ok()) {
    log::Warning("The AOF is switched off without its last writes: {}", synced.error().Describe());
  }
  Abandon();
  state_ = State::kOff;
  rewrite_scheduled_ = false;
  writer_.SetLoss({});
  return {};
}

std::optional<LogMark> Aof::synced() const {
  return state_ == State::kOn ? std::optional(writer_.synced()) : std::nullopt;
}

bool Aof::congested() const { return writer_.bytes_waiting() > kMostBytesWaiting; }

Status Aof::SyncNow() {
  BATON_TRY(writer_.SyncNow());
  if (state_ == State::kOn || state_ == State::kOff) return {};
  return Error{.code = ErrorCode::kBusy, .cause = "the AOF's first base is not written yet"};
}

void Aof::CatchUp() {
  if (state_ == State::kOn) writer_.CatchUp();
}

void Aof::Maintain() {
  writer_.SetChildActive(forker_.busy());
  if (!folder_ && !rewrite_scheduled_) return;
  if (engine_.loading() || (folder_ && folder_->changing())) return;

  const Instant now = engine_.instant();
  const bool healthy = state_ == State::kOn && writer_.failure().ok();
  const bool wanted = state_ == State::kWanted || (healthy && HasGrownEnough());
  // These record and log their own failures.
  if (!forker_.busy() && !rewrite_ &&
      (rewrite_scheduled_ || (wanted && rewrite_backoff_.Due(now)))) {
    (void)StartRewrite();
  } else if (healthy && log_.shared() && writer_.segment()->size >= log_.backlog().SegmentSize() &&
             increment_backoff_.Due(now)) {
    if (!StartIncrement().ok()) increment_backoff_.Failed(now, kFirstPause, kLongestPause);
  } else if (folder_ && !folder_->manifest().history.empty() && prunings_.Allow(now)) {
    folder_->PruneHistory();
  }
}

bool Aof::HasGrownEnough() const {
  if (rewrite_percentage_ == 0 || size() <= static_cast<uint64_t>(rewrite_min_size_)) return false;
  const double growth = 100.0 * size() / std::max<uint64_t>(base_size_, 1) - 100;
  return growth >= rewrite_percentage_;
}

void Aof::MeasureSize() {
  base_size_ = measured_size_ = folder_->MeasureSize();
  written_at_measure_ = writer_.bytes_written();
}

// Waits for a change to the manifest, on the rare occasion that the next cannot wait for a turn.
void Aof::Settle() {
  if (folder_ && folder_->changing()) jobs_.Drain();
}

Status Aof::Resume(const std::vector<Segment>& segments) {
  std::shared_ptr<Segment> last;
  for (const Segment& segment : segments) {
    log_.backlog().archive().Add(last = std::make_shared<Segment>(segment));
  }
  writer_.Begin();
  state_ = State::kOn;
  if (!last) {
    BATON_ASSIGN(const auto increment, folder_->CreateIncrement(log_.offset()));
    Status listed;
    folder_->List(increment, [&listed](const Status& status) { listed = status; });
    jobs_.Drain();
    BATON_TRY(listed);
    log_.backlog().archive().Add(last = increment.segment);
  }
  writer_.Attach(last);
  MeasureSize();
  return {};
}

void Aof::Abandon() {
  if (forker_.Runs(Forker::Purpose::kRewrite)) forker_.Cancel();
  state_guard_.Cancel();
  rewrite_.reset();
  writer_.End();
  if (unlisted_) folder_->Discard(*std::exchange(unlisted_, std::nullopt));
  if (state_ != State::kOff) state_ = State::kWanted;
}

// The writer holds what follows until the old file is synced and the new one is listed. So no
// crash can leave a gap between the two.
Status Aof::StartIncrement() {
  BATON_ASSIGN(const auto increment, folder_->CreateIncrement(log_.offset()));
  const std::shared_ptr<Segment> old = writer_.segment();
  if (Status detached = writer_.Detach(); !detached.ok()) {
    folder_->Discard(increment);
    return detached;
  }
  const auto listed = [this, increment, old](const Status& status) {
    if (status.ok()) {
      increment_backoff_.Reset();
      log_.backlog().archive().Add(increment.segment);
      return writer_.Attach(increment.segment);
    }
    log::Warning("The AOF goes on in {}: {}", old->name, status.error().Describe());
    increment_backoff_.Failed(engine_.instant(), kFirstPause, kLongestPause);
    writer_.Attach(old);
    if (rewrite_ && rewrite_->base.first_kept == increment.entry.sequence)
      rewrite_->spoiled = status;
  };
  folder_->List(increment, state_guard_.Wrap(listed));
  return {};
}

Status Aof::StartBuilding() {
  BATON_ASSIGN(unlisted_, folder_->CreateIncrement(log_.offset()));
  writer_.Begin();
  writer_.Attach(unlisted_->segment);
  log_.backlog().archive().Add(unlisted_->segment);
  state_ = State::kBuilding;
  return {};
}

Status Aof::AdoptBase(const std::string& temporary, BaseForm form) {
  Settle();
  state_ = State::kWanted;
  const int64_t first_kept = folder_->next_sequence();
  if (Status started = StartBuilding(); !started.ok()) {
    (void)engine_.files().Remove(temporary);
    return started;
  }
  Install({.temporary = temporary, .form = form, .first_kept = first_kept});
  return {};
}

Status Aof::StartRewrite() {
  rewrite_scheduled_ = false;
  Status status = ForkRewrite();
  if (status.ok()) {
    ++rewrites_;
    log::Notice("Background append only file rewriting started by pid {}", forker_.pid());
  } else {
    RewriteFailed(status.error());
  }
  return status;
}

Status Aof::ForkRewrite() {
  BATON_TRY(Folder());
  Settle();
  // Writes that could not be written fit neither before the new base nor after it.
  if (!writer_.failure().ok()) Abandon();

  rdb::SaveOptions options = snapshots_.Prepare(Snapshots::Use::kAofBase);
  const AofFolder::Base base{.temporary = folder_->NewTemporaryPath(),
                             .form = base_form(),
                             .first_kept = folder_->next_sequence()};
  if (state_ == State::kOn) BATON_TRY(StartIncrement());
  if (state_ == State::kWanted) BATON_TRY(StartBuilding());

  const auto work = [this, base, options](ChildProgress& progress) mutable {
    options.on_progress = progress.Reporter();
    return WriteBaseFile(engine_.files(), base.temporary, engine_.keyspace(), base.form, options,
                         write_back_);
  };
  BATON_TRY(
      forker_.Start({.purpose = Forker::Purpose::kRewrite,
                     .work = work,
                     .done = [this](const Forker::Outcome& outcome) { ChildDone(outcome); }}));
  rewrite_ = Rewrite{base};
  return {};
}

void Aof::ChildDone(const Forker::Outcome& outcome) {
  last_rewrite_seconds_ = outcome.duration.count();
  last_copied_bytes_ = outcome.copied_bytes;
  const AofFolder::Base base = rewrite_->base;
  if (outcome.status.ok()) Settle();
  if (outcome.status.ok() && rewrite_ && rewrite_->spoiled.ok()) return Install(base);

  (void)engine_.files().Remove(base.temporary);
  if (!rewrite_) return;  // Abandoned while settling.
  const Error error = (outcome.status.ok() ? rewrite_->spoiled : outcome.status).error();
  if (error.code != ErrorCode::kCancelled) return RewriteFailed(error);
  rewrite_.reset();
  if (state_ == State::kBuilding) Abandon();
}

void Aof::Install(AofFolder::Base base) {
  // Commands do not say where in the stream they stand. The head of the next increment does, so it
  // must be on disk first.
  if (base.form == BaseForm::kCommands && writer_.segment()) {
    if (const Status queued = writer_.QueueSync(); !queued.ok()) {
      (void)engine_.files().Remove(base.temporary);
      return RewriteFailed(queued.error());
    }
  }
  base.unlisted = unlisted_;
  base.keep_history = log_.shared() && state_ == State::kOn;
  const auto installed = [this](const Status& status) {
    if (!status.ok()) return RewriteFailed(status.error());
    if (std::exchange(rewrite_, std::nullopt)) {
      log::Notice("Background AOF rewrite finished successfully");
    }
    rewrite_backoff_.Reset();
    MeasureSize();
    if (state_ != State::kBuilding) return;
    state_ = State::kOn;
    unlisted_.reset();
    writer_.SetLoss({});
  };
  folder_->Install(base, state_guard_.Wrap(installed));
}

void Aof::RewriteFailed(const Error& error) {
  log::Warning("The AOF did not get a new base: {}", error.Describe());
  rewrite_.reset();
  if (state_ == State::kBuilding) Abandon();
  const bool without_aof = state_ == State::kWanted;
  // Writes that are acknowledged now would be in no file that a restart loads.
  if (without_aof) writer_.SetLoss(error);
  rewrite_backoff_.Failed(engine_.clock().Monotonic(), kFirstPause,
                          without_aof ? kLongestPauseWithoutAof : kLongestPause);
}

void Aof::WriteInfo(InfoWriter& info) const {
  const bool scheduled = rewrite_scheduled_ || state_ == State::kWanted;
  info.Field("aof_enabled", enabled_);
  info.Field("aof_rewrite_in_progress", rewrite_.has_value());
  info.Field("aof_rewrite_scheduled", scheduled);
  info.Field("aof_last_rewrite_time_sec", last_rewrite_seconds_);
  info.Field("aof_current_rewrite_time_sec", forker_.SecondsRunning(Forker::Purpose::kRewrite));
  info.Field("aof_last_bgrewrite_status", rewrite_backoff_.failures() == 0 ? "ok" : "err");
  info.Field("aof_rewrites", rewrites_);
  info.Field("aof_rewrites_consecutive_failures", rewrite_backoff_.failures());
  info.Field("aof_last_write_status", writer_.failure().ok() ? "ok" : "err");
  if (!writer_.failure().ok())
    info.Field("aof_last_write_error", writer_.failure().error().Describe());
  info.Field("aof_last_cow_size", last_copied_bytes_);
  if (!enabled_) return;
  info.Field("aof_current_size", size());
  info.Field("aof_base_size", base_size_);
  info.Field("aof_pending_rewrite", scheduled);
  info.Field("aof_buffer_length", writer_.bytes_waiting());
  info.Field("aof_pending_bio_fsync", writer_.syncs_pending());
  info.Field("aof_delayed_fsync", writer_.delayed_syncs());
  info.Field("aof_fsyncs", writer_.sync_times().count);
  info.Field("aof_fsync_usec", writer_.sync_times().total.count());
  info.Field("aof_last_fsync_usec", writer_.sync_times().last.count());
}

}  // namespace baton

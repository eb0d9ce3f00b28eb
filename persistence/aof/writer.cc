#include "aof/writer.h"

#include "base/log.h"

namespace baton {
namespace {

constexpr std::string_view kPolicies[] = {"everysec", "always", "no"};
constexpr EnumSetting<AofWriter::Fsync> kPolicy{.name = "appendfsync", .choices = kPolicies};
constexpr BoolSetting kNoSyncBesideChild{.name = "no-appendfsync-on-rewrite"};
constexpr BoolSetting kTimestamps{.name = "aof-timestamp-enabled"};

// On most disks a write passes a pending fsync, and putting it off would only delay its reply. On
// one where a write has been held up this long, writes are put off for a while.
constexpr Millis kBlockedWrite{100};
constexpr Seconds kRememberBlockedWrite{60};
constexpr Seconds kLongestPutOff{2};
constexpr Millis kLongestGathering{2};

constexpr auto kDisk = ReplyGate::Guard::kDisk;

// The file may have been opened under a temporary name.
Status NamedAs(const Segment& segment, const Status& status) {
  if (status.ok()) return {};
  Error error = status.error();
  error.place = segment.name;
  return error;
}

}  // namespace

AofWriter::AofWriter(Engine& engine, WriteLog& log, SerialJobs& jobs)
    : engine_(engine),
      log_(log),
      jobs_(jobs),
      policy_(engine.config().Add(kPolicy)),
      no_sync_beside_child_(engine.config().Add(kNoSyncBesideChild)),
      timestamps_(engine.config().Add(kTimestamps)) {
  engine.events().stats_reset.Subscribe([this] { delayed_syncs_ = 0; });
}

void AofWriter::Begin() {
  written_ = synced_ = log_.mark();
  engine_.gate().Vouch(kDisk, written_.position);
  log_.SetJournal(this);
}

void AofWriter::End() {
  if (!write_failure_.ok()) loss_ = std::exchange(write_failure_, {});
  log_.SetJournal(nullptr);
  engine_.gate().Waive(kDisk);
  engine_.disposer().Dispose(std::exchange(segment_, nullptr));
  pending_.Clear();
  pending_changes_data_ = needs_sync_ = has_torn_tail_ = false;
  sync_guard_.Cancel();
  syncs_pending_ = 0;
}

void AofWriter::Attach(std::shared_ptr<Segment> segment) { segment_ = std::move(segment); }

Status AofWriter::QueueSync() {
  Write();
  BATON_TRY(write_failure_);
  StartSync();
  return {};
}

Status AofWriter::Detach() {
  BATON_TRY(QueueSync());  // Even for PINGs alone: only the last file may have a torn tail.
  segment_.reset();
  annotated_second_ = 0;
  log_.Describe();
  return {};
}

Status AofWriter::SyncNow() {
  jobs_.Drain();
  if (segment_) Write();
  if (segment_) StartSync();
  jobs_.Drain();
  return failure();
}

void AofWriter::CatchUp() {
  if (syncs_always() && synced_.position < log_.mark().position) return (void)SyncNow();
  if (!segment_) jobs_.Drain();
  if (segment_) Write();
}

void AofWriter::Append(BatchKind kind, uint64_t offset, std::string_view bytes, bool changes_data) {
  const UnixMs now = engine_.now();
  if (timestamps_ && changes_data && std::exchange(annotated_second_, now / 1000) != now / 1000) {
    pending_.Annotate(fmt::format("#TS:{}\r\n", annotated_second_));
  }
  pending_.Append(kind, offset, now, bytes);
  pending_changes_data_ |= changes_data;
}

uint64_t AofWriter::Flush() {
  if (segment_) {
    if (!pending_.empty() && MayWrite()) Write();
    if (SyncIsDue()) StartSync();
  }
  sync_requested_ = false;
  if (!needs_sync_ && syncs_pending_ == 0) synced_ = written_;

  if (!failure().ok()) {
    // No write is accepted, so the gate would hold back reads alone. Replicas get what memory has.
    engine_.gate().Waive(kDisk);
    return log_.offset();
  }
  engine_.gate().Vouch(kDisk, (syncs_always() ? synced_ : written_).position);
  return written_.offset;
}

bool AofWriter::MayWrite() {
  const Instant now = engine_.instant();
  if (!write_failure_.ok()) return retries_.Allow(now);
  // An earlier write would gain nothing, and could stall the loop behind the fsync.
  if (syncs_always()) return syncs_pending_ == 0 && GroupIsComplete();
  if (syncs_pending_ == 0 || policy_ == Fsync::kNever) return true;
  if (now < overdue_at_) return now >= put_off_writes_until_;
  overdue_at_ = now + kLongestPutOff;
  ++delayed_syncs_;
  log::Notice("An fsync of the AOF has been running for {} s; is the disk busy?",
              CountOf<Seconds>(now - sync_started_));
  return true;
}

// The clients that an fsync releases tend to be back at once. Starting the next without them would
// split the writers into two groups that take turns, each waiting for two fsyncs.
bool AofWriter::GroupIsComplete() {
  if (engine_.gate().waiting_clients() >= last_group_size_) return true;
  if (engine_.clock().Monotonic() >= gather_until_) return true;
  engine_.RequestTurn(gather_until_);
  return false;
}

void AofWriter::Write() {
  if (pending_.empty()) return;
  const std::string_view batches = pending_.Seal();
  const Instant start = engine_.clock().Monotonic();
  const Status status = NamedAs(*segment_, WriteWhole(batches));
  NoteWriteTime(engine_.clock().Monotonic() - start);
  if (!std::exchange(write_failure_, status).ok() || !status.ok()) UpdateRefusal();
  if (!status.ok()) return;

  written_ = log_.mark();
  segment_->end = written_.offset;
  segment_->size += batches.size();
  bytes_written_ += batches.size();
  needs_sync_ |= std::exchange(pending_changes_data_, false);
  pending_.Clear();
}

// A failure leaves the file as it was, if need be by cutting it before the next write.
Status AofWriter::WriteWhole(std::string_view batches) {
  File& file = *segment_->file;
  if (has_torn_tail_) BATON_TRY(file.Truncate(segment_->size));
  Status status = file.Append(batches);
  has_torn_tail_ = !status.ok() && !file.Truncate(segment_->size).ok();
  return status;
}

void AofWriter::NoteWriteTime(Micros time) {
  const auto& latency = engine_.events().latency;
  const auto* beside = child_active_ ? "aof-write-active-child" : "aof-write-alone";
  latency.Emit(syncs_pending_ > 0 ? "aof-write-pending-fsync" : beside, time);
  latency.Emit("aof-write", time);
  if (syncs_pending_ > 0 && time >= kBlockedWrite) {
    put_off_writes_until_ = engine_.instant() + kRememberBlockedWrite;
  }
}

bool AofWriter::SyncIsDue() const {
  if (!needs_sync_ || syncs_pending_ > 0) return false;
  if (syncs_always() || sync_requested_) return true;
  return policy_ == Fsync::kEverySecond && engine_.instant() - sync_started_ >= Seconds(1) &&
         !(no_sync_beside_child_ && child_active_);
}

void AofWriter::StartSync() {
  needs_sync_ = false;
  ++syncs_pending_;
  sync_started_ = engine_.clock().Monotonic();
  overdue_at_ = sync_started_ + kLongestPutOff;
  jobs_.Add([copy = *segment_] { return NamedAs(copy, copy.file->Sync()); },
            sync_guard_.Wrap([this, mark = written_, started = sync_started_](
                                 const Status& status) { Synced(status, mark, started); }));
}

void AofWriter::Synced(const Status& status, LogMark mark, Instant started) {
  --syncs_pending_;
  if (!status.ok()) {
    SetLoss(status);
    return sync_failed_.Emit();
  }
  synced_ = mark;
  const Instant now = engine_.clock().Monotonic();
  sync_times_ = {sync_times_.count + 1, sync_times_.total + (now - started), now - started};
  if (!syncs_always() || !failure().ok()) return;
  engine_.events().latency.Emit("aof-fsync-always", now - started);
  last_group_size_ = engine_.gate().waiting_clients();
  gather_until_ = now + std::min<Micros>(now - started, kLongestGathering);
  engine_.gate().Vouch(kDisk, synced_.position);
}

void AofWriter::SetLoss(const Status& loss) {
  loss_ = loss;
  UpdateRefusal();
}

void AofWriter::UpdateRefusal() {
  if (failure().ok()) {
    if (!engine_.refusals().Has(Refusal::kFailedAof)) return;
    engine_.refusals().Clear(Refusal::kFailedAof);
    log::Warning("The AOF's error has passed, and writes are accepted again");
    return;
  }
  const Error& error = failure().error();
  const std::string refusal = "MISCONF Errors writing to the AOF file: " + error.cause;
  engine_.refusals().Set(Refusal::kFailedAof, refusal);
  engine_.gate().Fail(
      kDisk, [](const Outbox::Hold& hold) { return hold.wrote; },
      refusal + ". This write is in memory but not on disk, so it may or may not last");
  if (complaints_.Allow(engine_.instant())) {
    log::Warning("Writes are refused until the AOF can be written again: {}", error.Describe());
  }
}

}  // namespace baton

#pragma once

#include <cstdint>
#include <memory>

#include "base/event.h"
#include "base/serial_jobs.h"
#include "base/throttle.h"
#include "engine/engine.h"
#include "log/write_log.h"

namespace baton {

// Appends the log to the AOF's current increment, and tells the reply gate what is safe.
//
// Writes happen on the loop, once per turn and before its replies leave. Fsyncs happen on a
// worker, one at a time, and each covers all that was written when it started.
class AofWriter final : public Journal {
 public:
  enum class Fsync { kEverySecond, kAlways, kNever };

  // Each from when it was queued until the loop heard of its end.
  struct SyncTimes {
    uint64_t count = 0;
    Micros total{0};
    Micros last{0};
  };

  AofWriter(Engine& engine, WriteLog& log, SerialJobs& jobs);

  // Becomes the log's journal. Its bytes, and the replies that depend on them, wait for Attach.
  void Begin();
  // Stops being the journal, and drops what is not written yet.
  void End();
  // Goes on in this file, which must end where the bytes that are not yet written begin.
  void Attach(std::shared_ptr<Segment> segment);
  // Finishes the file: writes all that is waiting and queues its fsync. What follows waits for
  // Attach, and starts as a new file must. Fails, and changes nothing, if the write fails.
  Status Detach();
  // Writes all that is waiting and queues its fsync, which later jobs follow. Needs a file.
  Status QueueSync();
  // Writes and syncs everything. Blocks.
  Status SyncNow();
  // Writes everything, and under `always` syncs it. Blocks. An error shows in failure().
  void CatchUp();
  // Starts an fsync in this turn, whatever the policy.
  void RequestSync() { sync_requested_ = true; }
  // The fork of a save or a rewrite is alive.
  void SetChildActive(bool active) { child_active_ = active; }

  // While this is not ok, writes are refused. A failed write mends itself. A loss does not.
  const Status& failure() const { return loss_.ok() ? write_failure_ : loss_; }
  // Says that the AOF lacks data until a new base is in place, or, with ok, that one is.
  void SetLoss(const Status& loss);
  // The kernel may have dropped the pages that it could not write, so no later fsync of the file
  // proves anything. This is a loss, and the listener must call End.
  Event<>& sync_failed() { return sync_failed_; }

  const std::shared_ptr<Segment>& segment() const { return segment_; }
  bool syncs_always() const { return policy_ == Fsync::kAlways; }
  LogMark synced() const { return synced_; }
  uint64_t bytes_written() const { return bytes_written_; }
  size_t bytes_waiting() const { return pending_.size(); }
  int syncs_pending() const { return syncs_pending_; }
  uint64_t delayed_syncs() const { return delayed_syncs_; }
  const SyncTimes& sync_times() const { return sync_times_; }

  void Append(BatchKind kind, uint64_t offset, std::string_view bytes, bool changes_data) override;
  uint64_t Flush() override;

 private:
  bool MayWrite();
  bool GroupIsComplete();
  void Write();
  Status WriteWhole(std::string_view batches);
  void NoteWriteTime(Micros time);
  bool SyncIsDue() const;
  void StartSync();
  void UpdateRefusal();
  void Synced(const Status& status, LogMark mark, Instant started);

  Engine& engine_;
  WriteLog& log_;
  SerialJobs& jobs_;
  const Fsync& policy_;
  const bool& no_sync_beside_child_;
  const bool& timestamps_;
  Event<> sync_failed_;

  std::shared_ptr<Segment> segment_;
  BatchBuffer pending_;
  bool pending_changes_data_ = false;
  int64_t annotated_second_ = 0;
  LogMark written_;
  uint64_t bytes_written_ = 0;
  bool has_torn_tail_ = false;

  LogMark synced_;
  bool needs_sync_ = false;  // Data was written since the last fsync started.
  bool sync_requested_ = false;
  bool child_active_ = false;
  int syncs_pending_ = 0;
  Instant sync_started_;
  Instant overdue_at_;
  Instant put_off_writes_until_;
  uint64_t delayed_syncs_ = 0;
  SyncTimes sync_times_;
  size_t last_group_size_ = 0;
  Instant gather_until_;
  CallbackGuard sync_guard_;

  Status write_failure_;
  Status loss_;
  Throttle retries_{Millis(250)};
  Throttle complaints_{Seconds(30)};
};

}  // namespace baton

#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "aof/folder.h"
#include "aof/writer.h"
#include "base/throttle.h"
#include "child/forker.h"
#include "snapshot/snapshots.h"

namespace baton {

// The append-only file: switching it on and off, and giving it new bases and increments.
//
//   kOff --appendonly yes--> kWanted --fork--> kBuilding --base installed--> kOn
//   kOff --start-up--> kLoading --Resume--> kOn
//
// A rewrite in kOn leaves the AOF whole at every step. When the AOF on disk can no longer be
// extended to match memory (a failed fsync, a full sync), it goes back to kWanted or kBuilding,
// and the old files stay as they are until the new ones replace them.
class Aof {
 public:
  Aof(Engine& engine, WriteLog& log, Forker& forker, Snapshots& snapshots);

  bool enabled() const { return enabled_; }
  const std::string& file_name() const { return file_name_; }
  bool cuts_torn_tail() const { return load_truncated_; }
  uint64_t longest_corrupt_tail() const { return corrupt_tail_size_; }
  BaseForm base_form() const { return use_rdb_base_ ? BaseForm::kRdb : BaseForm::kCommands; }
  bool writes_back() const { return write_back_; }
  Result<AofFolder*> Folder();

  // Whether an acknowledgement, to a client or a primary, promises that the write is on disk.
  bool syncs_always() const { return enabled_ && writer_.syncs_always(); }
  // How far the log would survive a power cut. Nothing while there is no whole AOF.
  std::optional<LogMark> synced() const;
  void RequestSync() { writer_.RequestSync(); }
  // So much is waiting for the disk that a replica should stop taking more.
  bool congested() const;
  // Writes and syncs everything. Blocks. Fails if the AOF on disk then lacks data.
  Status SyncNow();
  // Makes all of the log as safe as `appendfsync` makes a write before its reply. Blocks.
  void CatchUp();

  // The start-up counts on the AOF from now on, and will call Resume or AdoptBase.
  void AwaitLoad() { state_ = State::kLoading; }
  // Goes on with the AOF that was loaded. `segments` are those of its files that hold the stream
  // up to the log's offset, oldest first. Blocks.
  Status Resume(const std::vector<Segment>& segments);
  // The data is about to be replaced, so the AOF must not take what follows.
  void Abandon();
  // After Abandon, or at the start: the file, in the AOF's folder, holds the data as it is now.
  Status AdoptBase(const std::string& temporary, BaseForm form);

 private:
  enum class State { kOff, kLoading, kWanted, kBuilding, kOn };

  struct Rewrite {
    AofFolder::Base base;
    Status spoiled;  // The increment after it could not be listed.
  };

  void AddSettings();
  void AddCommands();
  void WriteInfo(InfoWriter& info) const;
  Status Switch();
  void Maintain();
  bool HasGrownEnough() const;
  uint64_t size() const { return measured_size_ + writer_.bytes_written() - written_at_measure_; }
  void MeasureSize();

  void Settle();
  Status StartIncrement();
  Status StartBuilding();
  Status StartRewrite();
  Status ForkRewrite();
  void ChildDone(const Forker::Outcome& outcome);
  void Install(AofFolder::Base base);
  void RewriteFailed(const Error& error);

  Engine& engine_;
  WriteLog& log_;
  Forker& forker_;
  Snapshots& snapshots_;
  const bool& enabled_;
  const std::string& file_name_;
  const std::string& folder_name_;
  const bool& use_rdb_base_;
  const bool& load_truncated_;
  const int64_t& corrupt_tail_size_;
  const bool& write_back_;
  const int64_t& rewrite_percentage_;
  const int64_t& rewrite_min_size_;

  SerialJobs jobs_;
  AofWriter writer_;
  std::unique_ptr<AofFolder> folder_;
  State state_ = State::kOff;
  std::optional<AofFolder::Increment> unlisted_;  // Being written in kBuilding.
  CallbackGuard state_guard_;                     // Cancelled by Abandon.

  std::optional<Rewrite> rewrite_;  // From the fork until the manifest names the new base.
  bool rewrite_scheduled_ = false;
  Backoff rewrite_backoff_;
  Backoff increment_backoff_;
  Throttle prunings_{Engine::kTickPeriod};
  uint64_t rewrites_ = 0;
  int64_t last_rewrite_seconds_ = -1;
  uint64_t last_copied_bytes_ = 0;

  uint64_t base_size_ = 0;  // The whole AOF's, after the last rewrite.
  uint64_t measured_size_ = 0;
  uint64_t written_at_measure_ = 0;
};

}  // namespace baton

#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "base/file_system.h"
#include "simulation/system/world.h"
#include "support/fake_files.h"

namespace baton::sim {

// A machine's disk. Its calls take time, in which other threads run, and any of them can fail or
// be the machine's last.
class Disk final : public FileSystem {
 public:
  // A `harsh` one also leaves holes and garbage where bytes were not synced.
  Disk(World& world, bool harsh);

  // --- Faults ---

  // Runs `fault` just before the call that comes after `calls` more. An error fails that call.
  void Ambush(uint64_t calls, std::function<Status()> fault);
  // Fails the calls that need room, for so long.
  void Fill(Micros span) { full_until_ = world_.now() + span; }
  void SetSyncTime(Micros usual) { sync_time_ = usual; }
  void Mend();
  void CutPower();

  uint64_t failures() const { return failures_; }
  // Reads may show bytes that a failed fsync has lost. Only a reboot ends that.
  bool lies() const { return lies_; }
  std::vector<std::string> Paths() const { return files_->Paths(); }

  // --- Calls ---

  Result<std::unique_ptr<File>> Open(const std::string& path, OpenMode mode) override;
  bool Exists(const std::string& path) override { return files_->Exists(path); }
  Status Rename(const std::string& from, const std::string& to) override;
  Status Link(const std::string& from, const std::string& to) override;
  Status Remove(const std::string& path) override;
  Status MakeFolder(const std::string& path) override;
  Result<std::vector<std::string>> List(const std::string& path) override;
  Status SyncFolder(const std::string& path) override;
  // One server at a time runs on a machine.
  Result<std::shared_ptr<void>> Claim(const std::string& path) override;

 private:
  static constexpr Micros kUsualSyncTime{1000};

  void Insert(std::unique_ptr<FakeFiles> files);
  Status BeforeCall(std::string_view call, const std::string& path);
  Status Decide(std::string_view call, const std::string& path);

  World& world_;
  const bool harsh_;
  FakeFiles* files_ = nullptr;
  std::vector<std::unique_ptr<FakeFiles>> all_files_;  // Ended processes point into the old ones.

  uint64_t calls_until_fault_ = 0;
  std::function<Status()> fault_;
  Instant full_until_;
  Micros sync_time_ = kUsualSyncTime;
  uint64_t failures_ = 0;
  bool lies_ = false;
};

}  // namespace baton::sim

#pragma once

#include <sys/types.h>

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/file_system.h"
#include "support/fake_contents.h"

namespace baton {

// A disk in memory that can fail any call and lose what was not synced. For one thread.
class FakeFiles final : public FileSystem {
 public:
  // Gets the name of a method, such as "Append", and its path. An error fails the call.
  using Hook = std::function<Status(std::string_view call, const std::string& path)>;

  FakeFiles();
  ~FakeFiles() override;

  void BeforeEachCall(Hook hook) { hook_ = std::move(hook); }
  // Until Mend, fails the calls of this name whose path holds `path_part`.
  void Break(std::string call, std::string path_part = {});
  void Mend() { hook_ = child_hook_ = nullptr; }
  // A failed Append writes half of its bytes, a failed Sync loses the unsynced ones for good, and
  // other failed calls do nothing. After this, the seed picks how much is written or lost, and
  // whether a failed call has had its effect all the same, as it may after EIO.
  void VaryFailures(uint64_t seed) { failures_.emplace(seed); }
  int CountOf(const std::string& call) { return counts_[call]; }

  // What a power cut might leave. Seed 0 loses everything unsynced. Others tear each file's
  // unsynced bytes, and keep any of the unsynced truncations, name changes and new folders.
  std::unique_ptr<FakeFiles> AfterPowerCut(uint64_t seed, Tear worst = Tear::kEnd) const;
  // What the end of the process would leave: a copy, in which the same is still unsynced.
  std::unique_ptr<FakeFiles> AfterKill() const;
  // Makes reads show what failed Syncs have lost.
  void DropCaches();

  // A forked child works on its own copy of this disk, where only this hook runs.
  void BeforeEachCallOfChild(Hook hook) { child_hook_ = std::move(hook); }
  // Repeats here what the latest child did, if this is its id. It must have ended. The usual hook
  // sees each call, but the call ends as it did in the child.
  void ReplayChild(pid_t child);
  bool replaying() const { return replayed_outcome_.has_value(); }

  // These bypass the hook, and Put is durable at once.
  void Put(const std::string& path, std::string_view bytes);
  std::string Get(const std::string& path) const;
  std::vector<std::string> Paths() const;

  Result<std::unique_ptr<File>> Open(const std::string& path, OpenMode mode) override;
  bool Exists(const std::string& path) override { return names_.contains(path); }
  Status Rename(const std::string& from, const std::string& to) override;
  Status Link(const std::string& from, const std::string& to) override;
  Status Remove(const std::string& path) override;
  Status MakeFolder(const std::string& path) override;
  Result<std::vector<std::string>> List(const std::string& path) override;
  Status SyncFolder(const std::string& path) override;
  Result<std::shared_ptr<void>> Claim(const std::string& path) override;

 private:
  using Names = std::map<std::string, std::shared_ptr<FakeContents>>;
  // Happens whole or not at all. Either name may be empty.
  struct NameChange {
    void ApplyTo(Names& names) const;

    std::string removed;
    std::string added;
    std::shared_ptr<FakeContents> contents;
  };
  class OpenFile;
  class ChildJournal;

  // `detail` is what ReplayChild needs besides the path.
  Status Enter(const std::string& call, const std::string& path, std::string_view detail = {});
  bool TakesEffect(const Status& status);
  Result<std::shared_ptr<FakeContents>> Find(const std::string& path) const;
  void Change(NameChange change);

  Names names_;
  Names durable_names_;
  std::vector<NameChange> unsynced_;
  std::map<std::string, bool> folder_is_durable_;
  std::map<std::string, std::weak_ptr<void>> claims_;
  Hook hook_;
  Hook child_hook_;
  std::optional<Random> failures_;
  std::map<std::string, int> counts_;
  std::unique_ptr<ChildJournal> journal_;
  std::optional<Status> replayed_outcome_;
};

}  // namespace baton

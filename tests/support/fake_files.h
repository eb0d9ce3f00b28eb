#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "base/file_system.h"

namespace baton {

// A disk in memory that can fail any call and lose what was not synced. For one thread.
class FakeFiles final : public FileSystem {
 public:
  // Gets the name of a method, such as "Append", and its path. An error fails the call. A failed
  // Append writes half of its bytes, and a failed Sync loses the unsynced ones for good.
  using Hook = std::function<Status(std::string_view call, const std::string& path)>;

  FakeFiles();
  ~FakeFiles() override;

  void BeforeEachCall(Hook hook) { hook_ = std::move(hook); }
  // Until Mend, fails the calls of this name whose path holds `path_part`.
  void Break(std::string call, std::string path_part = {});
  void Mend() { hook_ = nullptr; }
  int CountOf(const std::string& call) { return counts_[call]; }

  // What a power cut might leave. Seed 0 loses everything unsynced. Others keep a part of each
  // file's unsynced bytes, perhaps with NUL bytes after it, and any of the unsynced name changes.
  std::unique_ptr<FakeFiles> AfterPowerCut(uint64_t seed) const;
  // Makes reads show what failed Syncs have lost.
  void DropCaches();
  // A forked child writes to its own copy of this disk. This fetches the last file that one synced.
  void TakeFileOfChild();

  // These bypass the hook, and Put is durable at once.
  void Put(const std::string& path, std::string_view bytes);
  std::string Get(const std::string& path) const;
  std::vector<std::string> Paths() const;

  Result<std::unique_ptr<File>> Open(const std::string& path, OpenMode mode) override;
  bool Exists(const std::string& path) override { return names_.contains(path); }
  Status Rename(const std::string& from, const std::string& to) override;
  Status Link(const std::string& from, const std::string& to) override;
  Status Remove(const std::string& path) override;
  Status MakeFolder(const std::string& path) override { return Enter("MakeFolder", path); }
  Result<std::vector<std::string>> List(const std::string& path) override;
  Status SyncFolder(const std::string& path) override;
  Result<std::shared_ptr<void>> Claim(const std::string& path) override;

 private:
  struct Contents {
    std::string bytes;
    std::string durable;  // Never longer than `bytes`.
  };
  using Names = std::map<std::string, std::shared_ptr<Contents>>;
  // Happens whole or not at all. Either name may be empty.
  struct NameChange {
    void ApplyTo(Names& names) const;

    std::string removed;
    std::string added;
    std::shared_ptr<Contents> contents;
  };
  class OpenFile;
  struct Mailbox;

  Status Enter(const std::string& call, const std::string& path);
  Result<std::shared_ptr<Contents>> Find(const std::string& path) const;
  void Change(NameChange change);
  bool InChild() const;

  Names names_;
  Names durable_names_;
  std::vector<NameChange> unsynced_;
  std::map<std::string, std::weak_ptr<void>> claims_;
  Hook hook_;
  std::map<std::string, int> counts_;
  Mailbox* mailbox_;  // Shared with forked children.
};

}  // namespace baton

#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "base/file_system.h"

namespace baton::check {

// A read-only view of some files as they were at one moment. A running server may append to them,
// replace them or delete them: each pass over the view still sees the same bytes.
class PinnedFiles final : public FileSystem {
 public:
  // A file that cannot be opened gives its error at each Open.
  explicit PinnedFiles(const std::vector<std::string>& paths);

  uint64_t total_size() const;

  Result<std::unique_ptr<File>> Open(const std::string& path, OpenMode mode) override;
  bool Exists(const std::string& path) override { return Open(path, OpenMode::kRead).ok(); }

  // These all fail.
  Status Rename(const std::string& from, const std::string& to) override;
  Status Link(const std::string& from, const std::string& to) override;
  Status Remove(const std::string& path) override;
  Status MakeFolder(const std::string& path) override;
  Result<std::vector<std::string>> List(const std::string& path) override;
  Status SyncFolder(const std::string& path) override;
  Result<std::shared_ptr<void>> Claim(const std::string& path) override;

 private:
  struct Pin {
    std::shared_ptr<File> file;
    uint64_t size;
  };

  static Result<Pin> Take(const std::string& path);

  std::map<std::string, Result<Pin>> pins_;
};

}  // namespace baton::check

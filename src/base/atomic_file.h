#pragma once

#include <memory>
#include <string>

#include "base/file_system.h"

namespace baton {

// Replaces a file as a whole. After a crash, the target is the old file or the new one, never a
// mix. Calls block.
class AtomicFile final : public ByteSink {
 public:
  // Writes to `temporary`, which must be on the target's file system. With `write_back`, bytes
  // start for the disk as they come, so that the final sync is short.
  static Result<AtomicFile> Create(FileSystem& files, std::string temporary,
                                   bool write_back = true);
  AtomicFile(AtomicFile&&) noexcept = default;
  ~AtomicFile() override;  // Removes the temporary file if it was never renamed.

  // After one failure, every later call fails too.
  Status Append(std::string_view bytes) override;
  // The slow part of Commit, for callers that commit on another thread than they write on.
  Status Sync();

  // Syncs the file and leaves it under its temporary name, for someone else to rename or remove.
  Status Keep();

  // Syncs the file, renames it over `target`, then syncs the folder.
  // Success: the new file survives a power cut.
  // Failure before the rename: `target` is untouched.
  // Failure after it: the new file is visible, but a crash may undo that.
  Status Commit(const std::string& target);

  const std::string& temporary() const { return temporary_; }
  uint64_t size() const { return size_; }

 private:
  AtomicFile(FileSystem& files, std::string temporary, std::unique_ptr<File> file, bool write_back);

  FileSystem& files_;
  std::string temporary_;
  std::unique_ptr<File> file_;  // Null once renamed or kept.
  bool write_back_;
  Status status_;
  uint64_t size_ = 0;
  uint64_t written_back_ = 0;
  bool synced_ = false;
};

// Replaces `target` with `contents` through a temporary file beside it.
Status ReplaceFile(FileSystem& files, const std::string& target, std::string_view contents);

}  // namespace baton

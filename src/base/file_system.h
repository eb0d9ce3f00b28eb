#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "base/byte_stream.h"
#include "base/result.h"

namespace baton {

// An open file. One thread may append while others call ReadAt or Sync. Errors name the path.
class File : public ByteSource, public ByteSink {
 public:
  // Like Read, at a position. Returns less than asked for only at the end of the file.
  virtual Result<size_t> ReadAt(uint64_t position, std::span<char> buffer) = 0;
  virtual Result<uint64_t> Size() = 0;
  virtual Status Truncate(uint64_t size) = 0;
  // On success, everything appended so far survives a power cut.
  virtual Status Sync() = 0;
  // Starts writing a range to disk without waiting, so that a later Sync has little left to do.
  virtual void StartWriteBack(uint64_t position, uint64_t size) = 0;
};

enum class OpenMode {
  kRead,
  kAppend,   // Keeps what the file holds, or creates it.
  kReplace,  // Empties the file, or creates it.
};

// The seam for the disk. Any thread may call it. A missing file is ErrorCode::kNotFound.
class FileSystem {
 public:
  virtual ~FileSystem() = default;

  virtual Result<std::unique_ptr<File>> Open(const std::string& path, OpenMode mode) = 0;
  virtual bool Exists(const std::string& path) = 0;
  virtual Status Rename(const std::string& from, const std::string& to) = 0;
  // Gives the file a second name.
  virtual Status Link(const std::string& from, const std::string& to) = 0;
  virtual Status Remove(const std::string& path) = 0;

  // Succeeds if the folder is already there.
  virtual Status MakeFolder(const std::string& path) = 0;
  // The names in a folder, sorted. Fails if `path` is not a folder.
  virtual Result<std::vector<std::string>> List(const std::string& path) = 0;
  // Makes the folder's creations, renames and removals survive a power cut.
  virtual Status SyncFolder(const std::string& path) = 0;

  // Reserves a name, which need not exist, until the result is destroyed or the process ends.
  // Fails with kBusy while someone else has it. Leaves nothing on disk.
  virtual Result<std::shared_ptr<void>> Claim(const std::string& path) = 0;
};

FileSystem& SystemFiles();

Result<std::string> ReadWholeFile(FileSystem& files, const std::string& path);

std::string JoinPath(std::string_view folder, std::string_view name);
// "." for a bare name.
std::string FolderOf(std::string_view path);
std::string NameOf(std::string_view path);

}  // namespace baton

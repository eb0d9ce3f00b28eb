#include "base/file_system.h"

#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>

#include "base/hash.h"

namespace baton {
namespace {

template <typename Call>
auto Uninterrupted(const Call& call) {
  while (true) {
    const auto result = call();
    if (result >= 0 || errno != EINTR) return result;
  }
}

Status Check(int result, std::string_view action, std::string_view path) {
  if (result < 0) return SystemError(action, path, errno);
  return {};
}

class PosixFile final : public File {
 public:
  PosixFile(int fd, std::string path) : fd_(fd), path_(std::move(path)) {}
  PosixFile(const PosixFile&) = delete;
  ~PosixFile() override { close(fd_); }

  Result<size_t> Read(std::span<char> buffer) override {
    const ssize_t count = Uninterrupted([&] { return read(fd_, buffer.data(), buffer.size()); });
    if (count < 0) return SystemError("read", path_, errno);
    return static_cast<size_t>(count);
  }

  Result<size_t> ReadAt(uint64_t position, std::span<char> buffer) override {
    size_t filled = 0;
    while (filled < buffer.size()) {
      const ssize_t count = Uninterrupted([&] {
        return pread(fd_, buffer.data() + filled, buffer.size() - filled, position + filled);
      });
      if (count < 0) return SystemError("read", path_, errno);
      if (count == 0) break;
      filled += count;
    }
    return filled;
  }

  Status Append(std::string_view bytes) override {
    while (!bytes.empty()) {
      const ssize_t count = Uninterrupted([&] { return write(fd_, bytes.data(), bytes.size()); });
      if (count < 0) return SystemError("write", path_, errno);
      bytes.remove_prefix(count);
    }
    return {};
  }

  Result<uint64_t> Size() override {
    struct stat facts {};
    BATON_TRY(Check(fstat(fd_, &facts), "read the size", path_));
    return static_cast<uint64_t>(facts.st_size);
  }

  Status Truncate(uint64_t size) override { return Check(ftruncate(fd_, size), "truncate", path_); }
  Status Sync() override { return Check(fdatasync(fd_), "fsync", path_); }

  void StartWriteBack(uint64_t position, uint64_t size) override {
    sync_file_range(fd_, position, size, SYNC_FILE_RANGE_WRITE);
    // The file then goes through the same few pages, and pushes nothing else out of the cache.
    // From its start each time, since the advice skips pages that the disk has yet to write.
    constexpr uint64_t kMostCached = 16 << 20;
    if (position > kMostCached) posix_fadvise(fd_, 0, position - kMostCached, POSIX_FADV_DONTNEED);
  }

 private:
  int fd_;
  std::string path_;
};

class PosixFileSystem final : public FileSystem {
 public:
  Result<std::unique_ptr<File>> Open(const std::string& path, OpenMode mode) override {
    int flags = mode == OpenMode::kRead ? O_RDONLY : O_RDWR | O_CREAT | O_APPEND;
    if (mode == OpenMode::kReplace) flags |= O_TRUNC;
    const int fd = Uninterrupted([&] { return open(path.c_str(), flags | O_CLOEXEC, 0666); });
    if (fd < 0) return SystemError("open", path, errno);
    return std::unique_ptr<File>(std::make_unique<PosixFile>(fd, path));
  }

  bool Exists(const std::string& path) override {
    // A file that cannot be looked at is not known to be absent: opening it will say why.
    return access(path.c_str(), F_OK) == 0 || errno != ENOENT;
  }

  Status Rename(const std::string& from, const std::string& to) override {
    return Check(std::rename(from.c_str(), to.c_str()), "rename a file to this name", to);
  }

  Status Link(const std::string& from, const std::string& to) override {
    return Check(link(from.c_str(), to.c_str()), "link a file to this name", to);
  }

  Status Remove(const std::string& path) override {
    return Check(unlink(path.c_str()), "remove", path);
  }

  Status MakeFolder(const std::string& path) override {
    if (mkdir(path.c_str(), 0755) == 0 || errno == EEXIST) return {};
    return SystemError("create the folder", path, errno);
  }

  Result<std::vector<std::string>> List(const std::string& path) override {
    DIR* folder = opendir(path.c_str());
    if (folder == nullptr) return SystemError("list the folder", path, errno);
    std::vector<std::string> names;
    while (const dirent* entry = readdir(folder)) {
      const std::string_view name = entry->d_name;
      if (name != "." && name != "..") names.emplace_back(name);
    }
    closedir(folder);
    std::sort(names.begin(), names.end());
    return names;
  }

  Status SyncFolder(const std::string& path) override {
    const int fd = open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0) return SystemError("open the folder", path, errno);
    const PosixFile closer(fd, path);
    // Some file systems cannot sync a folder, and say so with EINVAL.
    if (fsync(fd) == 0 || errno == EINVAL) return {};
    return SystemError("fsync the folder", path, errno);
  }

  // Locks one byte of the folder, chosen by the name: a lock on the file would be lost when the
  // file is replaced. Folders take only shared locks, so it locks first and then looks for others.
  Result<std::shared_ptr<void>> Claim(const std::string& path) override {
    const int fd = open(FolderOf(path).c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0) return SystemError("open the folder", FolderOf(path), errno);
    std::shared_ptr<void> claim = std::make_shared<PosixFile>(fd, path);
    const auto byte = static_cast<off_t>(Crc64(0, NameOf(path)) >> 2);
    flock own{.l_type = F_RDLCK, .l_whence = SEEK_SET, .l_start = byte, .l_len = 1};
    flock other = own;
    other.l_type = F_WRLCK;
    BATON_TRY(Check(fcntl(fd, F_OFD_SETLK, &own), "lock", path));
    BATON_TRY(Check(fcntl(fd, F_OFD_GETLK, &other), "lock", path));
    if (other.l_type == F_UNLCK) return claim;
    return Error{.code = ErrorCode::kBusy, .cause = "in use by another server", .place = path};
  }
};

}  // namespace

FileSystem& SystemFiles() {
  static PosixFileSystem files;
  return files;
}

Result<std::string> ReadWholeFile(FileSystem& files, const std::string& path) {
  BATON_ASSIGN(const auto file, files.Open(path, OpenMode::kRead));
  std::string contents;
  char piece[16 * 1024];
  while (true) {
    BATON_ASSIGN(const size_t count, file->Read(piece));
    if (count == 0) return contents;
    contents.append(piece, count);
  }
}

std::string JoinPath(std::string_view folder, std::string_view name) {
  std::string path(folder == "." ? "" : folder);
  if (!path.empty() && path.back() != '/') path += '/';
  return path.append(name);
}

std::string FolderOf(std::string_view path) {
  const size_t slash = path.rfind('/');
  if (slash == std::string_view::npos) return ".";
  return std::string(path.substr(0, std::max<size_t>(slash, 1)));
}

std::string NameOf(std::string_view path) { return std::string(path.substr(path.rfind('/') + 1)); }

}  // namespace baton

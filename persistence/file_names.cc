#include "file_names.h"

#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <optional>

#include "base/log.h"
#include "base/numbers.h"
#include "base/text.h"

namespace baton {
namespace {

constexpr std::string_view kPrefix = "temp-";

std::optional<uint64_t> WriterOf(std::string_view name) {
  if (!name.starts_with(kPrefix)) return std::nullopt;
  const auto parts = Split(name.substr(kPrefix.size()), '.');
  const bool ours = (parts.size() == 2 || parts.size() == 3) && ParseUnsigned(parts.front()) &&
                    (parts.back() == "rdb" || parts.back() == "backlog");
  return ours ? ParseUnsigned(parts[parts.size() - 2]) : std::nullopt;
}

// Process ids come round again, so being alive is not enough.
bool WorksHere(uint64_t pid) {
  struct stat here {};
  struct stat there {};
  if (pid == static_cast<uint64_t>(getpid()) || stat(".", &here) != 0) return false;
  if (stat(fmt::format("/proc/{}/cwd", pid).c_str(), &there) != 0) return errno == EACCES;
  return here.st_dev == there.st_dev && here.st_ino == there.st_ino;
}

}  // namespace

std::string TempSnapshotName(pid_t pid) { return fmt::format("{}{}.rdb", kPrefix, pid); }

std::string NewTempName(std::string_view extension) {
  static std::atomic<uint64_t> count = 0;
  return fmt::format("{}{}.{}.{}", kPrefix, ++count, getpid(), extension);
}

void RemoveAbandonedTempFiles(FileSystem& files) {
  const auto names = files.List(".");
  if (!names.ok()) return;
  for (const std::string& name : *names) {
    const auto writer = WriterOf(name);
    if (writer && !WorksHere(*writer) && files.Remove(name).ok()) {
      log::Notice("Removed {}, which an earlier run left behind", name);
    }
  }
}

Status CheckFileName(std::string_view name) {
  const bool is_path = name.find_first_of(std::string_view("/\\\0", 3)) != std::string_view::npos;
  if (is_path || name.empty() || name == "." || name == "..") {
    return Invalid("it can't be a path, just a filename");
  }
  return {};
}

}  // namespace baton

#include "support/footprint.h"

#include <sys/stat.h>

#include <algorithm>
#include <string>

#include "base/file_system.h"

namespace baton::integration {
namespace {

// Here and below, a file that has gone since it was listed does not count.
Status AddFolder(const std::string& folder, Footprint& footprint) {
  BATON_ASSIGN(const auto names, SystemFiles().List(folder));
  for (const std::string& name : names) {
    const std::string path = JoinPath(folder, name);
    struct stat file {};
    if (stat(path.c_str(), &file) != 0) continue;
    ++footprint.files;
    if (S_ISDIR(file.st_mode)) {
      BATON_TRY(AddFolder(path, footprint));
    } else {
      footprint.file_bytes += file.st_size;
    }
  }
  return {};
}

Status AddDescriptors(const std::string& folder, Footprint& footprint) {
  BATON_ASSIGN(const auto names, SystemFiles().List(folder));
  for (const std::string& name : names) {
    struct stat file {};
    if (stat(JoinPath(folder, name).c_str(), &file) != 0) continue;
    ++footprint.descriptors;
    if (!S_ISREG(file.st_mode) || file.st_nlink > 0) continue;
    ++footprint.files;
    footprint.file_bytes += file.st_size;
  }
  return {};
}

Trend::Range RangeOf(std::span<const Footprint> series, int64_t Footprint::*figure) {
  const auto [least, most] = std::ranges::minmax(series, {}, figure);
  return {least.*figure, most.*figure};
}

}  // namespace

Result<Footprint> MeasureFootprint(const harness::Server& server) {
  const std::string process = "/proc/" + std::to_string(server.process().pid());
  BATON_ASSIGN(const auto threads, SystemFiles().List(process + "/task"));
  BATON_ASSIGN(const uint64_t resident, server.process().ResidentBytes());
  Footprint footprint{.resident_bytes = static_cast<int64_t>(resident),
                      .threads = std::ssize(threads)};
  BATON_TRY(AddFolder(server.dir(), footprint));
  BATON_TRY(AddDescriptors(process + "/fd", footprint));
  // Last, since it takes a connection.
  footprint.allocated_bytes = server.Connect().ReadInfo("memory").Number("used_memory");
  if (footprint.allocated_bytes < 0) return Invalid("INFO gave no used_memory");
  return footprint;
}

Trend Trend::Of(std::span<const Footprint> series, int64_t Footprint::*figure) {
  const size_t quarter = series.size() / 4;
  const size_t count = std::max<size_t>(quarter, 1);
  return {.early = RangeOf(series.subspan(quarter, count), figure),
          .late = RangeOf(series.last(count), figure)};
}

}  // namespace baton::integration

#include "bench/memory.h"

#include <fmt/core.h>

#include "base/file_system.h"
#include "base/numbers.h"
#include "base/text.h"

namespace baton::bench {
namespace {

// Reads a line such as "Pss:   1234 kB".
Result<uint64_t> ReadSize(const std::string& path, std::string_view label) {
  BATON_ASSIGN(const std::string text, ReadWholeFile(SystemFiles(), path));
  for (const std::string_view line : Split(text, '\n')) {
    if (!line.starts_with(label)) continue;
    const auto words = SplitWords(line);
    const auto kibibytes = words && words->size() > 1 ? ParseUnsigned((*words)[1]) : std::nullopt;
    if (kibibytes) return *kibibytes * 1024;
  }
  return Error{.code = ErrorCode::kCorrupt, .cause = fmt::format("no {}", label), .place = path};
}

Result<uint64_t> ProportionalBytes(std::string_view pid) {
  return ReadSize(fmt::format("/proc/{}/smaps_rollup", pid), "Pss:");
}

}  // namespace

Result<uint64_t> PeakResidentBytes(const Server& server) {
  return ReadSize(fmt::format("/proc/{}/status", server.process().pid()), "VmHWM:");
}

// In this order, a child that starts or ends meanwhile cannot make a page count twice.
Result<uint64_t> BytesWithChildren(const Server& server) {
  const std::string pid = std::to_string(server.process().pid());
  BATON_ASSIGN(const std::string children,
               ReadWholeFile(SystemFiles(), fmt::format("/proc/{0}/task/{0}/children", pid)));
  BATON_ASSIGN(uint64_t total, ProportionalBytes(pid));
  for (const std::string_view child : Split(children, ' ')) {
    if (child.empty()) continue;
    const auto bytes = ProportionalBytes(child);
    if (bytes.ok()) total += *bytes;  // Otherwise it has ended.
  }
  return total;
}

}  // namespace baton::bench

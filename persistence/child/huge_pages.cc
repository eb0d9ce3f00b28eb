#include "child/huge_pages.h"

#include <sys/mman.h>

#include <algorithm>
#include <cerrno>

#include "base/file_system.h"
#include "base/numbers.h"
#include "base/text.h"

namespace baton {
namespace {

constexpr int kCollapse = 25;  // MADV_COLLAPSE of Linux 6.1, which glibc 2.36 does not name.
constexpr uintptr_t kHugePage = 2 << 20;
constexpr size_t kPagesInHugePage = 512;
// A larger mapping is reserved address space, such as a sanitizer's, and would take minutes to
// walk.
constexpr uintptr_t kLargestMapping = uintptr_t{8} << 40;

// Joining fills the gaps, so it is worth it only where there are few.
bool NearlyAllResident(void* huge_page) {
  unsigned char pages[kPagesInHugePage];
  if (mincore(huge_page, kHugePage, pages) != 0) return false;
  const size_t resident = std::count_if(pages, std::end(pages), [](auto page) { return page & 1; });
  return resident >= kPagesInHugePage * 15 / 16;
}

void Mend(const std::atomic<bool>& stop) {
  const auto mode = ReadWholeFile(SystemFiles(), "/sys/kernel/mm/transparent_hugepage/enabled");
  const auto maps = ReadWholeFile(SystemFiles(), "/proc/self/maps");
  if (!mode.ok() || !maps.ok() || mode->find("[never]") != std::string::npos) return;

  for (const std::string_view line : Split(*maps, '\n')) {
    // "begin-end rw-p offset device inode", with inode 0 for anonymous memory.
    const auto fields = Split(line, ' ');
    if (fields.size() < 5 || fields[1] != "rw-p" || fields[4] != "0") continue;
    const auto bounds = Split(fields[0], '-');
    const uintptr_t begin = ParseUnsigned(bounds.front(), 16).value_or(0);
    const uintptr_t end = ParseUnsigned(bounds.back(), 16).value_or(0);
    if (end - begin > kLargestMapping) continue;
    for (uintptr_t at = (begin + kHugePage - 1) & -kHugePage; at + kHugePage <= end;
         at += kHugePage) {
      if (stop) return;
      void* page = reinterpret_cast<void*>(at);
      if (NearlyAllResident(page) && madvise(page, kHugePage, kCollapse) != 0 && errno == ENOMEM) {
        return;  // The kernel has no huge page to spare.
      }
    }
  }
}

}  // namespace

void HugePageMender::Start() {
  Stop();
  stop_ = std::make_shared<std::atomic<bool>>(false);
  executor_.Submit([stop = stop_] { Mend(*stop); }, {});
}

void HugePageMender::Stop() {
  if (stop_) *stop_ = true;
}

}  // namespace baton

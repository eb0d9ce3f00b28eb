#include "check/progress_bar.h"

#include <fmt/core.h>
#include <unistd.h>

#include "check/report.h"

namespace baton::check {

ProgressBar::ProgressBar(std::string_view label, uint64_t total)
    : label_(label), total_(total), on_terminal_(isatty(STDERR_FILENO) == 1) {
  Show(0);
}

void ProgressBar::Show(uint64_t done) {
  if (!on_terminal_ || total_ == 0 || !throttle_.Allow(SystemClock().Monotonic())) return;
  constexpr size_t kWidth = 40;
  const uint64_t percent = std::min(done, total_) * 100 / total_;
  const std::string bar(percent * kWidth / 100, '#');
  PrintAside(fmt::format("\r{} [{:{}}] {:3}%", label_, bar, kWidth, percent));
  visible_ = true;
}

void ProgressBar::Hide() {
  if (std::exchange(visible_, false)) PrintAside("\r\x1b[K");
}

}  // namespace baton::check

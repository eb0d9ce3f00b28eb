#pragma once

#include <cstdint>
#include <string_view>

#include "base/throttle.h"

namespace baton::check {

// One line on standard error, if that is a terminal. It leaves nothing behind.
class ProgressBar {
 public:
  ProgressBar(std::string_view label, uint64_t total);
  ProgressBar(const ProgressBar&) = delete;
  ~ProgressBar() { Hide(); }

  void Show(uint64_t done);
  // Until the next Show, so that other output can pass.
  void Hide();

 private:
  std::string_view label_;
  uint64_t total_;
  bool on_terminal_;
  bool visible_ = false;
  Throttle throttle_{Millis(100)};
};

}  // namespace baton::check

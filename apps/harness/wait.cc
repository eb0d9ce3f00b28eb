#include "harness/wait.h"

#include <fmt/core.h>

#include <algorithm>
#include <csignal>
#include <thread>

namespace baton::harness {
namespace {

constexpr int kInterrupts[] = {SIGINT, SIGTERM, SIGHUP};
constexpr Micros kShortestNap{1'000};
constexpr Micros kLongestNap{50'000};

sigset_t InterruptSet() {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int signal : kInterrupts) sigaddset(&signals, signal);
  return signals;
}

}  // namespace

void DeferInterrupts() {
  const sigset_t signals = InterruptSet();
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
}

void ClearInterrupt() {
  const sigset_t signals = InterruptSet();
  const timespec at_once{};
  while (sigtimedwait(&signals, nullptr, &at_once) > 0) {
  }
}

Status CheckInterrupt() {
  sigset_t pending;
  sigpending(&pending);
  for (const int signal : kInterrupts) {
    if (sigismember(&pending, signal)) {
      return Error{.code = ErrorCode::kCancelled, .cause = "interrupted"};
    }
  }
  return {};
}

Status WaitUntil(std::string_view what, FunctionRef<bool()> condition, Millis timeout) {
  const Instant start = Now();
  while (!condition()) {
    BATON_TRY(CheckInterrupt());
    const Micros waited = Now() - start;
    if (waited >= timeout) {
      return Error{.code = ErrorCode::kTimeout,
                   .cause = fmt::format("waited {:g} s in vain for {}", ToSeconds(timeout), what)};
    }
    std::this_thread::sleep_for(std::clamp(waited / 50, kShortestNap, kLongestNap));
  }
  return {};
}

Status SleepUntil(Instant moment) {
  while (true) {
    BATON_TRY(CheckInterrupt());
    const Micros left = moment - Now();
    if (left <= Micros::zero()) return {};
    std::this_thread::sleep_for(std::min(left, kLongestNap));
  }
}

}  // namespace baton::harness

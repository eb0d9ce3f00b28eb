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

Error Cancelled() { return {.code = ErrorCode::kCancelled, .cause = "interrupted"}; }

}  // namespace

void DeferInterrupts() {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int signal : kInterrupts) sigaddset(&signals, signal);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
}

bool Interrupted() {
  sigset_t pending;
  sigpending(&pending);
  return std::ranges::any_of(kInterrupts,
                             [&](int signal) { return sigismember(&pending, signal); });
}

Status WaitUntil(std::string_view what, FunctionRef<bool()> condition, Millis timeout) {
  const Instant start = Now();
  while (!condition()) {
    if (Interrupted()) return Cancelled();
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
  while (!Interrupted()) {
    const Micros left = moment - Now();
    if (left <= Micros::zero()) return {};
    std::this_thread::sleep_for(std::min(left, kLongestNap));
  }
  return Cancelled();
}

}  // namespace baton::harness

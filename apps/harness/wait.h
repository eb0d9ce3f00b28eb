#pragma once

#include <string_view>

#include "base/clock.h"
#include "base/function_ref.h"
#include "base/result.h"

namespace baton::harness {

// Long enough that only a fault, and not a busy machine, makes a wait run out.
inline constexpr Millis kPatience{30'000};

inline Instant Now() { return SystemClock().Monotonic(); }
inline double ToSeconds(Micros span) { return static_cast<double>(span.count()) / 1e6; }

// Holds back SIGINT, SIGTERM and SIGHUP, so that a tool can unwind and clean up instead of dying.
// Call it before starting any thread.
void DeferInterrupts();
// Fails with kCancelled once one of the deferred signals has arrived.
Status CheckInterrupt();
// Forgets those that have arrived.
void ClearInterrupt();

// Polls until `condition` holds. Fails with kTimeout, naming `what`, or on an interrupt with
// kCancelled. It notices the moment within about 2% of the time waited, so it can time things.
Status WaitUntil(std::string_view what, FunctionRef<bool()> condition, Millis timeout = kPatience);

// Fails with kCancelled on an interrupt.
Status SleepUntil(Instant moment);

}  // namespace baton::harness

#pragma once

#include <cstdint>
#include <optional>

#include "engine/call.h"

namespace baton {

// The four ways in which commands state a time.
enum class TimeForm : uint8_t { kSeconds, kMillis, kUnixSeconds, kUnixMillis };

constexpr bool CountsSeconds(TimeForm form) {
  return form == TimeForm::kSeconds || form == TimeForm::kUnixSeconds;
}
constexpr bool IsRelative(TimeForm form) {
  return form == TimeForm::kSeconds || form == TimeForm::kMillis;
}

// Nothing if the deadline does not fit 64 bits.
inline std::optional<UnixMs> ToDeadline(int64_t time, TimeForm form, UnixMs now) {
  if (CountsSeconds(form) && __builtin_mul_overflow(time, 1000, &time)) return std::nullopt;
  if (IsRelative(form) && __builtin_add_overflow(time, now, &time)) return std::nullopt;
  return time;
}

Reply InvalidExpireTime(const Call& call);

// Gives a key its deadline, or deletes it if that has passed, and passes on which it was.
// `entry` is invalid afterwards, so `key` must not point into it.
void ExpireAt(Call& call, std::string_view key, Entry& entry, UnixMs deadline);

}  // namespace baton

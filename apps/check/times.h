#pragma once

#include <string>
#include <string_view>

#include "base/clock.h"
#include "base/result.h"

namespace baton::check {

// Unix seconds with an optional fraction, or ISO 8601: a date, then optionally a time and a zone.
// Without a zone it is local time, and one that a change of the clocks skips or repeats is refused.
// The prefixes "time:" and "@" are allowed.
Result<UnixMs> ParseTime(std::string_view text);

// "2030-01-31T12:00:00.000Z".
std::string FormatTime(UnixMs time);

}  // namespace baton::check

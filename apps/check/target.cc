#include "check/target.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/numbers.h"
#include "base/text.h"
#include "check/times.h"

namespace baton::check {
namespace {

constexpr std::string_view kOffsetPrefix = "offset:";

std::optional<Place> ParsePlace(std::string_view text) {
  const auto parts = Split(text, '+');
  const auto offset = ParseUnsigned(parts[0]);
  const uint64_t step = parts.size() == 2 ? ParseUnsigned(parts[1]).value_or(0) : 0;
  if (!offset || (parts.size() > 1 && step == 0)) return std::nullopt;
  return Place{*offset, step};
}

// Whether a step exists shows only in the replay.
bool Covers(const Coverage& coverage, Place place) {
  return place.step > 0 || (coverage.has_offsets && place.offset >= coverage.first_offset &&
                            place.offset <= coverage.last_offset);
}

}  // namespace

Result<Target> Target::Parse(std::string_view text) {
  if (text.starts_with(kOffsetPrefix)) {
    const auto named = ParsePlace(text.substr(kOffsetPrefix.size()));
    if (!named) return Invalid(fmt::format("{} is no offset as `log` shows them", Quote(text)));
    return Target{.place = named};
  }
  Target target{.place = ParsePlace(text)};
  const Result<UnixMs> parsed = ParseTime(text);
  if (parsed.ok()) target.time = *parsed;
  if (!target.time && !target.place) return parsed.error();
  return target;
}

Result<Target> Target::Resolve(const Coverage& coverage, UnixMs now) const {
  Target fitting;
  if (place && Covers(coverage, *place)) fitting.place = place;
  // Only a number that is said to be a time may lie in the future.
  const UnixMs latest = place ? std::max(coverage.last_time, now) + 1000 : INT64_MAX;
  if (time && coverage.first_time > 0 && *time >= coverage.first_time && *time <= latest) {
    fitting.time = time;
  }
  if (fitting.time && fitting.place) {
    return Invalid(
        fmt::format("{0} is both an offset and a time in this log: write offset:{0} or "
                    "time:{0}",
                    fitting.place->offset));
  }
  if (fitting.time || fitting.place) return fitting;
  return Invalid(
      fmt::format("the log does not cover {}. From its base on it has offsets: {}; "
                  "times: {}",
                  ToString(), coverage.DescribeOffsets(), coverage.DescribeTimes()));
}

bool Target::Excludes(const LoggedCommand& command) const {
  if (!place) return time && command.time > 0 && command.time >= *time;
  if (command.end_offset != place->offset) return command.end_offset > place->offset;
  return place->step > 0 && command.place.step >= place->step;
}

std::string Target::ToString() const {
  std::vector<std::string> meanings;
  if (place) meanings.push_back("offset " + place->ToString());
  if (time) meanings.push_back("the time " + FormatTime(*time));
  return Join(meanings, " or ");
}

}  // namespace baton::check

#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "check/log_walker.h"

namespace baton::check {

// Where `recover` stops: at a time or a place. A bare number is both, until Resolve.
struct Target {
  static Result<Target> Parse(std::string_view text);

  // Keeps the one meaning that fits this log. Fails if none or both do, and says what is covered.
  // A time after the log's end fits: nothing was written since.
  Result<Target> Resolve(const Coverage& coverage, UnixMs now) const;

  // Whether the command is at or after the target.
  bool Excludes(const LoggedCommand& command) const;
  std::string ToString() const;

  std::optional<UnixMs> time;
  std::optional<Place> place;
};

}  // namespace baton::check

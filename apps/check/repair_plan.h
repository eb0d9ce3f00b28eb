#pragma once

#include <optional>
#include <string>
#include <vector>

#include "check/input.h"
#include "check/loss.h"

namespace baton::check {

// How to drop everything from the first damage on.
struct RepairPlan {
  static Result<RepairPlan> Make(const Input& input, const AofReport& report);

  // Returns the backups, which together hold every byte that went. The manifest changes first, so
  // an interruption leaves the damage in place for another run, and never a log with a hole.
  Result<std::vector<std::string>> Apply(const Input& input) const;

  std::optional<AofReport::Part> cut;  // Nothing if the damage is a missing file.
  std::vector<std::string> unlisted;   // The paths that leave the manifest.
  std::optional<Manifest> manifest;    // The new one, if it changes.
  Loss loss;
};

}  // namespace baton::check

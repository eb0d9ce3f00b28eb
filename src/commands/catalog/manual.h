#pragma once

#include <string_view>

#include "engine/command.h"

namespace baton {

struct ManualEntry {
  std::string_view syntax;  // As ParseSyntax reads it.
  std::string_view summary;
};

// From the row's `help`, or else from the manual of top-level commands. Empty if neither has it.
ManualEntry ManualEntryOf(const Command& command);

}  // namespace baton

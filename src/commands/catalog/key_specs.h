#pragma once

#include <string_view>
#include <vector>

#include "engine/command_table.h"

// Where a command's keys are and what it does to them, as COMMAND tells it to clients and proxies.
namespace baton {

struct KeySpec {
  enum class Kind {
    kRange,    // From `index` to `last`, where -1 is the last argument.
    kCounted,  // The argument at `index` says how many follow it.
    kUnknown,  // Only parsing the command finds them.
  };

  Kind kind = Kind::kRange;
  int index = 0;
  int last = 0;
  int step = 1;
  std::string_view use;  // Redis's flags, with spaces between them: "RW access update".
};

std::vector<KeySpec> KeySpecsOf(const Command& command);

struct KeyUse {
  std::string_view key;
  std::string_view use;
};

// Empty if the arguments do not fit the specs. `argv` must have the command's arity.
std::vector<KeyUse> FindKeys(const Command& command, Argv argv);

// Whether `word` is one of the words of `list`.
bool IsListed(std::string_view word, std::string_view list);

}  // namespace baton

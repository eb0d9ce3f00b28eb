#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/result.h"

namespace baton::check {

// What a PATH on the command line stands for.
struct Source {
  std::string path;  // A manifest or a single file.
  bool is_manifest = false;
  std::vector<std::string> notes;  // What the user should know about the choice.
};

// What to do with a file that a manifest beside it lists.
enum class Listed { kTakeAlone, kTakeWholeAof };

// In a folder, looks for an AOF before an RDB, as a server with `appendonly yes` does. Where there
// are several, it names them and takes none.
Result<Source> Locate(const std::string& path, Listed listed);

}  // namespace baton::check

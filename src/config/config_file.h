#pragma once

#include <span>
#include <string>

#include "base/file_system.h"
#include "config/config.h"

namespace baton {

// Reads a server's command line: an optional config file, then `--setting value ...` flags.
// An error names the file and line, or the flag.
Status LoadCommandLine(Config& config, FileSystem& files, std::span<const std::string> arguments);

}  // namespace baton

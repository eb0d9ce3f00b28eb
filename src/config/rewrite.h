#pragma once

#include <string>
#include <string_view>

#include "base/file_system.h"
#include "config/config.h"

namespace baton {

// `text`, a config file, changed so that reading it gives the current settings. Comments, order
// and includes stay. A setting is added only if the file would give another value without it, so
// Redis still reads the result unless a setting that it lacks was changed.
std::string RewriteConfigText(Config& config, std::string_view text);

// Does that to config.file(), or to the file it links to. The file is replaced as a whole or not
// at all, and keeps its mode, and its owner where that is permitted.
Status RewriteConfigFile(Config& config, FileSystem& files);

}  // namespace baton

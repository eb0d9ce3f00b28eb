#pragma once

#include <cstdint>
#include <string>

#include "base/file_system.h"

namespace baton {

// Cuts a file to `size` bytes, once the bytes that go are safe in a new file beside it, whose path
// it returns: "<path>.cut-<size>", with a further number if that is taken. Blocks.
Result<std::string> CutTail(FileSystem& files, const std::string& path, uint64_t size);

}  // namespace baton

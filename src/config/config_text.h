#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"

namespace baton {

// The bytes of a config file as text: without a byte-order mark, and UTF-16 turned into UTF-8.
// Any other bytes stay as they are. `path` is for errors.
Result<std::string> DecodeConfigText(std::string_view bytes, const std::string& path);

// The words of one line: none for a comment, and nothing if its quotes do not balance.
std::optional<std::vector<std::string>> DirectiveWords(std::string_view line);

}  // namespace baton

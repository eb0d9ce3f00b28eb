#pragma once

#include <string_view>

namespace baton {

// Matches as KEYS does: *, ?, [a-z], [^a] and \ to escape. Takes O(pattern x text) at worst.
bool GlobMatch(std::string_view pattern, std::string_view text);

}  // namespace baton

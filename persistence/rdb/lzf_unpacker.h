#pragma once

#include <cstddef>
#include <span>
#include <string_view>

namespace baton::rdb {

// Unpacks untrusted LZF. Returns whether it is well-formed and fills `plain` exactly.
//
// liblzf's own routine copies byte by byte, which made it a quarter of a load of lists.
bool UnpackLzf(std::string_view packed, std::span<char> plain);

}  // namespace baton::rdb

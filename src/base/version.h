#pragma once

#include <string_view>

namespace baton {

// The Redis release whose behaviour Baton implements. Clients pick features by it.
inline constexpr std::string_view kRedisVersion = "7.2.0";

std::string_view BatonVersion();

}  // namespace baton

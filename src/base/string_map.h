#pragma once

#include <functional>
#include <string>
#include <unordered_map>

#include "base/hash.h"

namespace baton {

// A map from byte strings that can be searched with a view.
template <typename T>
using StringMap = std::unordered_map<std::string, T, StringHash, std::equal_to<>>;

}  // namespace baton

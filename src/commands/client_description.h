#pragma once

#include <algorithm>
#include <string>
#include <string_view>

#include "engine/client.h"

namespace baton {

class PubSub;

// The one user there is.
inline constexpr std::string_view kDefaultUser = "default";

inline constexpr ErrorText kBadClientName{
    "ERR Client names cannot contain spaces, newlines or special characters."};

// Whether the text can stand as a value in CLIENT LIST, which is split at spaces and line breaks.
inline bool IsClientLabel(std::string_view text) {
  return std::all_of(text.begin(), text.end(), [](char c) { return c > ' ' && c <= '~'; });
}

// Its line in CLIENT LIST.
std::string DescribeClient(Client& client, const PubSub& hub, Instant now);

}  // namespace baton

#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "support/forms/forms.h"

namespace baton::integration {

// In milliseconds.
inline constexpr int kLongestBriefLife = 100;

// Streams, bitmaps, HyperLogLogs, places, scripts and calls of MixedLibrary's function. Unless they
// are for Redis 7.0, also the newer commands, and hash fields that expire: in an hour or more, or
// within kLongestBriefLife. No hash loses its last field that way.
std::span<const Form> MixedForms(bool for_redis);

// All that Baton and Redis 7.0 can replicate to each other exactly from such a primary: the core
// and the mixed forms, messages, and keys that expire within kLongestBriefLife.
std::span<const Form> SoakForms(bool redis_is_primary);

// The function `note` adds `version` and a random number to the list that is its key.
std::string MixedLibrary(uint64_t version);

}  // namespace baton::integration

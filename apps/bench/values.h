#pragma once

#include <cstdint>
#include <string>

#include "base/random.h"

namespace baton::bench {

inline constexpr size_t kJsonSize = 100;

// A JSON record of exactly kJsonSize bytes. The same seed gives the same record.
std::string JsonValue(uint64_t seed);

// An order with its line items, as about 2 KiB of JSON that LZF shrinks to a third.
std::string OrderDocument(uint64_t seed);

// Such as "maria.4711".
std::string UserName(Random& random);
std::string City(Random& random);

}  // namespace baton::bench

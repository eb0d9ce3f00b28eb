#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

namespace baton {

// For tables. Seeded per process, so that clients cannot choose colliding keys. Never store it.
uint64_t HashBytes(std::string_view bytes);

// Lets a standard container keyed by std::string be searched with a view.
struct StringHash {
  using is_transparent = void;
  size_t operator()(std::string_view bytes) const { return HashBytes(bytes); }
};

// Extends `crc`, which starts at 0, with Redis's CRC-64 (Jones, reflected).
uint64_t Crc64(uint64_t crc, std::string_view bytes);

}  // namespace baton

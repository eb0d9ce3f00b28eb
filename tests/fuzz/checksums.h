#pragma once

#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

#include "base/hash.h"

namespace baton::fuzz {

// An RDB or a DUMP payload, with the checksum that its last eight bytes should be.
inline std::string Resealed(std::string_view bytes) {
  std::string sealed(bytes);
  if (bytes.size() < sizeof(uint64_t)) return sealed;
  bytes.remove_suffix(sizeof(uint64_t));
  const uint64_t checksum = Crc64(0, bytes);
  std::memcpy(sealed.data() + bytes.size(), &checksum, sizeof(checksum));
  return sealed;
}

}  // namespace baton::fuzz

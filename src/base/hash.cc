#include "base/hash.h"

#include <isa-l/crc64.h>
#define XXH_INLINE_ALL
#include <xxhash.h>

#include "base/random.h"

namespace baton {

uint64_t HashBytes(std::string_view bytes) {
  static const uint64_t seed = SystemSeed();
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

uint64_t Crc64(uint64_t crc, std::string_view bytes) {
  // ISA-L picks its vector code at run time. It inverts on entry and exit; Redis does neither.
  const auto* data = reinterpret_cast<const unsigned char*>(bytes.data());
  return ~crc64_jones_refl(~crc, data, bytes.size());
}

}  // namespace baton

#include "rdb/lzf_unpacker.h"

#include <cstdint>
#include <cstring>

namespace baton::rdb {
namespace {

// A token is a byte LLLDDDDD. With L = 0, D + 1 literal bytes follow. Otherwise it repeats L + 2
// earlier bytes, and as many more as the next byte says if L = 7. D and one more byte say how far
// back those start, less 1.
constexpr size_t kLongestLiteral = 32;
constexpr size_t kLongRepeat = 7;

// Copies of a fixed size are the fastest. Where there is room they overshoot, and later tokens
// write over the excess.
constexpr size_t kStride = 16;

void Repeat(char* out, size_t distance, size_t count, size_t room) {
  const char* from = out - distance;
  if (distance >= kStride && count + kStride <= room) {
    for (size_t i = 0; i < count; i += kStride) std::memcpy(out + i, from + i, kStride);
  } else if (distance == 1) {
    std::memset(out, *from, count);
  } else {
    for (size_t i = 0; i < count; ++i) out[i] = from[i];
  }
}

}  // namespace

bool UnpackLzf(std::string_view packed, std::span<char> plain) {
  const auto* in = reinterpret_cast<const uint8_t*>(packed.data());
  const uint8_t* const in_end = in + packed.size();
  size_t filled = 0;
  while (in != in_end) {
    const size_t token = *in++;
    const auto unread = static_cast<size_t>(in_end - in);
    const size_t room = plain.size() - filled;
    char* out = plain.data() + filled;
    size_t count = token >> 5;
    if (count == 0) {
      count = token + 1;
      if (unread >= kLongestLiteral && room >= kLongestLiteral) {
        std::memcpy(out, in, kLongestLiteral);
      } else if (count <= unread && count <= room) {
        std::memcpy(out, in, count);
      } else {
        return false;
      }
      in += count;
    } else {
      if (unread < (count == kLongRepeat ? 2 : 1)) return false;
      if (count == kLongRepeat) count += *in++;
      count += 2;
      const size_t distance = ((token & 0x1f) << 8 | *in++) + 1;
      if (distance > filled || count > room) return false;
      Repeat(out, distance, count, room);
    }
    filled += count;
  }
  return filled == plain.size();
}

}  // namespace baton::rdb

#include "rdb/compression_advisor.h"

#include <algorithm>
#include <bit>
#include <cstring>

namespace baton::rdb {
namespace {

// A skipped string pays off 1, so this is also the distance between samples. It is prime, so that
// samples do not keep step with a pattern in the data.
constexpr uint64_t kCostOfRun = 61;
// A class starts with this much credit, and never has more.
constexpr uint64_t kDebtLimit = 32 * kCostOfRun;
// A run that saves one byte in this many pays for itself.
constexpr uint64_t kBreakEven = 32;

// Four classes for each doubling.
size_t SizeClassOf(size_t size) {
  const size_t width = std::bit_width(size);
  return 4 * width + (size >> (width - 3) & 3);
}

enum Texture : uint8_t { kRepetitive, kBinary, kProse, kToken };

// Judges by 16 bytes from the middle, eight at a time.
Texture TextureOf(std::string_view text) {
  constexpr uint64_t kOnes = 0x0101'0101'0101'0101;
  constexpr uint64_t kTopBits = 0x80 * kOnes;
  const auto any_below = [](uint64_t bytes, uint8_t bound) {
    return ((bytes - bound * kOnes) & ~bytes & kTopBits) != 0;
  };
  uint64_t words[2];
  std::memcpy(words, text.data() + (text.size() - sizeof(words)) / 2, sizeof(words));
  if (words[0] == words[1]) return kRepetitive;
  if (((words[0] | words[1]) & kTopBits) != 0) return kBinary;
  // Space and the quote sort below '+', where hex, base64 and UUIDs have nothing.
  return any_below(words[0], '+') || any_below(words[1], '+') ? kProse : kToken;
}

}  // namespace

bool CompressionAdvisor::ShouldTry(StringRole role, std::string_view text) {
  current_ =
      (static_cast<size_t>(role) * kSizes + SizeClassOf(text.size())) * kTextures + TextureOf(text);
  uint16_t& debt = debts_[current_];
  if (debt <= kDebtLimit) return true;
  --debt;
  return false;
}

void CompressionAdvisor::Report(size_t size, size_t saved) {
  const uint64_t debt = debts_[current_] + kCostOfRun;
  const uint64_t paid = saved * kBreakEven * kCostOfRun / size;
  debts_[current_] = static_cast<uint16_t>(debt - std::min(debt, paid));
}

}  // namespace baton::rdb

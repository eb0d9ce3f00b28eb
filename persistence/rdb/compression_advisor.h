#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>

namespace baton::rdb {

// What a string is to the data set.
enum class StringRole : uint8_t { kKey, kValue, kElement, kPacked };

// Says which strings are worth a run of LZF, which costs several times as much as all else in a
// save and gains nothing on short JSON, tokens or data that is already compressed.
//
// Strings fall into classes by role, size and a glance at their bytes, and each class runs up a
// debt: a run adds to it, and saved bytes pay it off. Past a limit, only samples of the class are
// tried, until one of them pays.
class CompressionAdvisor {
 public:
  static constexpr size_t kShortestString = 21;
  static constexpr size_t kLongestString = UINT32_MAX;

  // The size must be within the two bounds above.
  bool ShouldTry(StringRole role, std::string_view text);
  // Gives the outcome for the string that ShouldTry just approved.
  void Report(size_t size, size_t saved);

 private:
  static constexpr size_t kRoles = 4;
  static constexpr size_t kSizes = 4 * 32 + 4;
  static constexpr size_t kTextures = 4;

  std::array<uint16_t, kRoles * kSizes * kTextures> debts_{};
  size_t current_ = 0;
};

}  // namespace baton::rdb

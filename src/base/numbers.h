#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace baton {

// Accepts only the text that printing the number gives back: no sign "+", space or leading zero.
std::optional<int64_t> ParseInt(std::string_view text);

// Digits only. Leading zeros are allowed.
std::optional<uint64_t> ParseUnsigned(std::string_view text, int base = 10);

// What strtod accepts, less leading space, NaN, overflow and underflow to zero.
std::optional<double> ParseDouble(std::string_view text);
std::optional<long double> ParseLongDouble(std::string_view text);

// A size as config files give it: "100", "1k" (1000), "1kb" (1024), and so on for m and g.
std::optional<uint64_t> ParseByteSize(std::string_view text);

// A number as text, without an allocation. Views are valid while the object lives.
class NumberText {
 public:
  NumberText() = default;
  explicit NumberText(int64_t value);
  // The shortest text that reads back as `value`; "inf" and "-inf" for the infinities.
  explicit NumberText(double value);

  std::string_view view() const { return {text_, size_}; }
  operator std::string_view() const { return view(); }

 private:
  char text_[31];
  uint8_t size_ = 0;
};

// The form of INCRBYFLOAT: no exponent, at most 17 decimals, no trailing zeros.
std::string FormatLongDouble(long double value);

// "512B", "1.50M": the form of INFO's *_human fields.
std::string FormatByteSize(uint64_t bytes);

}  // namespace baton

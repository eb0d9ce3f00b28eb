#include "base/numbers.h"

#include <fast_float/fast_float.h>
#include <fmt/format.h>

#include <cctype>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstdio>
#include <cstdlib>

#include "base/text.h"

namespace baton {
namespace {

template <typename T>
std::optional<T> ParseWhole(std::string_view text, int base) {
  T value = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value, base);
  if (error != std::errc() || stop != end) return std::nullopt;
  return value;
}

template <typename T>
std::optional<T> ParseWithLibc(std::string_view text, T (*convert)(const char*, char**)) {
  if (text.empty() || std::isspace(static_cast<unsigned char>(text.front()))) return std::nullopt;
  const std::string terminated(text);
  char* stop = nullptr;
  errno = 0;
  const T value = convert(terminated.c_str(), &stop);
  if (stop != terminated.c_str() + terminated.size() || std::isnan(value)) return std::nullopt;
  if (errno == ERANGE && (std::isinf(value) || value == 0)) return std::nullopt;
  return value;
}

}  // namespace

std::optional<int64_t> ParseInt(std::string_view text) {
  if (text.empty() || text.size() > 20) return std::nullopt;
  if (text.size() > 1 && text[text[0] == '-' ? 1 : 0] == '0') return std::nullopt;
  return ParseWhole<int64_t>(text, 10);
}

std::optional<uint64_t> ParseUnsigned(std::string_view text, int base) {
  return ParseWhole<uint64_t>(text, base);
}

std::optional<double> ParseDouble(std::string_view text) {
  double value = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = fast_float::from_chars(text.data(), end, value);
  if (error == std::errc() && stop == end && std::isnormal(value)) return value;
  // Zeros, infinities, "+1" and hexadecimal floats need libc's grammar and range errors.
  return ParseWithLibc<double>(text, std::strtod);
}

std::optional<long double> ParseLongDouble(std::string_view text) {
  constexpr size_t kLongestText = 5 * 1024;
  if (text.size() >= kLongestText) return std::nullopt;
  return ParseWithLibc<long double>(text, std::strtold);
}

std::optional<uint64_t> ParseByteSize(std::string_view text) {
  static constexpr std::pair<std::string_view, uint64_t> kUnits[] = {
      {"", 1},          {"b", 1},        {"k", 1000},          {"kb", 1 << 10},
      {"m", 1'000'000}, {"mb", 1 << 20}, {"g", 1'000'000'000}, {"gb", 1 << 30}};
  const size_t digits = std::min(text.find_first_not_of("0123456789"), text.size());
  const auto count = ParseUnsigned(text.substr(0, digits));
  if (!count) return std::nullopt;
  for (const auto& [name, factor] : kUnits) {
    if (!EqualsIgnoreCase(text.substr(digits), name)) continue;
    if (*count > UINT64_MAX / factor) return std::nullopt;
    return *count * factor;
  }
  return std::nullopt;
}

NumberText::NumberText(int64_t value) {
  size_ = std::to_chars(text_, std::end(text_), value).ptr - text_;
}

NumberText::NumberText(double value) {
  // Whole numbers stay free of an exponent as far as Redis keeps them so.
  constexpr double kLargestPlain = 0x1p62;
  const bool whole = value != 0 && std::fabs(value) <= kLargestPlain && std::trunc(value) == value;
  const char* end = whole ? std::to_chars(text_, std::end(text_), static_cast<int64_t>(value)).ptr
                          : fmt::format_to(text_, "{}", value);
  size_ = end - text_;
}

std::string FormatLongDouble(long double value) {
  std::string text(std::snprintf(nullptr, 0, "%.17Lf", value), '\0');
  std::snprintf(text.data(), text.size() + 1, "%.17Lf", value);
  text.erase(text.find_last_not_of('0') + 1);
  if (text.back() == '.') text.pop_back();
  return text == "-0" ? "0" : text;
}

std::string FormatByteSize(uint64_t bytes) {
  if (bytes < 1024) return fmt::format("{}B", bytes);
  double scaled = static_cast<double>(bytes) / 1024;
  const char* unit = "KMGTPE";
  for (; scaled >= 1024; scaled /= 1024) ++unit;
  return fmt::format("{:.2f}{}", scaled, *unit);
}

}  // namespace baton

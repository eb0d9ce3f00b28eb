#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace baton {

constexpr char ToLower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c + 32) : c; }
std::string ToLower(std::string_view text);
std::string ToUpper(std::string_view text);

constexpr bool EqualsIgnoreCase(std::string_view a, std::string_view b) {
  if (a.size() != b.size()) return false;
  for (size_t i = 0; i < a.size(); ++i) {
    if (ToLower(a[i]) != ToLower(b[i])) return false;
  }
  return true;
}

// The pieces between separators, empty ones included.
std::vector<std::string_view> Split(std::string_view text, char separator);

std::string Join(const std::vector<std::string>& pieces, std::string_view separator);

// Splits a line as config files, manifests and inline commands are split: at white space, with
// "double quotes" (which know \n, \xff and the like) and 'single quotes'.
// Returns nothing if a quote is open or runs into the next word.
std::optional<std::vector<std::string>> SplitWords(std::string_view line);

// Any bytes as one double-quoted word of printable ASCII, which SplitWords reads back.
std::string Quote(std::string_view bytes);
// The bytes themselves where SplitWords would read them back as one word, else Quote(bytes).
std::string QuoteIfNeeded(std::string_view bytes);

// Replaces control characters with \xNN, so that the text cannot end or forge a line.
std::string OneLine(std::string_view text);

}  // namespace baton

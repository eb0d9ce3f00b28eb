#include "base/text.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/numbers.h"

namespace baton {
namespace {

constexpr std::string_view kEscapeLetters = "nrtab";
constexpr std::string_view kEscapedBytes = "\n\r\t\a\b";

bool IsSpace(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }
bool IsPrintable(char c) { return c >= ' ' && c <= '~'; }
std::string HexEscape(char c) { return fmt::format("\\x{:02x}", static_cast<unsigned char>(c)); }

char Take(std::string_view& rest) {
  const char c = rest.front();
  rest.remove_prefix(1);
  return c;
}

// `rest` starts after the backslash and is not empty.
char TakeEscape(std::string_view& rest) {
  if (rest.size() >= 3 && rest[0] == 'x') {
    if (const auto byte = ParseUnsigned(rest.substr(1, 2), 16)) {
      rest.remove_prefix(3);
      return static_cast<char>(*byte);
    }
  }
  const char c = Take(rest);
  const size_t known = kEscapeLetters.find(c);
  return known == std::string_view::npos ? c : kEscapedBytes[known];
}

// `rest` starts after the opening quote.
bool TakeQuoted(std::string_view& rest, char quote, std::string& word) {
  while (!rest.empty()) {
    const char c = Take(rest);
    if (c == quote) return rest.empty() || IsSpace(rest.front());
    const bool escapes = c == '\\' && !rest.empty() && (quote == '"' || rest.front() == '\'');
    word += escapes ? TakeEscape(rest) : c;
  }
  return false;
}

}  // namespace

std::string ToLower(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = ToLower(c);
  return lower;
}

std::string ToUpper(std::string_view text) {
  std::string upper(text);
  for (char& c : upper) c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 32) : c;
  return upper;
}

std::vector<std::string_view> Split(std::string_view text, char separator) {
  std::vector<std::string_view> pieces;
  while (true) {
    const size_t end = text.find(separator);
    pieces.push_back(text.substr(0, end));
    if (end == std::string_view::npos) return pieces;
    text.remove_prefix(end + 1);
  }
}

std::string Join(const std::vector<std::string>& pieces, std::string_view separator) {
  std::string text;
  for (size_t i = 0; i < pieces.size(); ++i) text.append(i == 0 ? "" : separator).append(pieces[i]);
  return text;
}

std::optional<std::vector<std::string>> SplitWords(std::string_view line) {
  std::vector<std::string> words;
  while (true) {
    while (!line.empty() && IsSpace(line.front())) line.remove_prefix(1);
    if (line.empty()) return words;
    std::string& word = words.emplace_back();
    while (!line.empty() && !IsSpace(line.front())) {
      const char c = Take(line);
      if (c != '"' && c != '\'') {
        word += c;
      } else if (!TakeQuoted(line, c, word)) {
        return std::nullopt;
      }
    }
  }
}

std::string Quote(std::string_view bytes) {
  std::string text = "\"";
  for (const char c : bytes) {
    if (const size_t known = kEscapedBytes.find(c); known != std::string_view::npos) {
      text += {'\\', kEscapeLetters[known]};
    } else if (c == '"' || c == '\\') {
      text += {'\\', c};
    } else if (IsPrintable(c)) {
      text += c;
    } else {
      text += HexEscape(c);
    }
  }
  return text + '"';
}

std::string QuoteIfNeeded(std::string_view bytes) {
  const auto plain = [](char c) {
    return IsPrintable(c) && c != ' ' && c != '"' && c != '\'' && c != '\\';
  };
  const bool bare = !bytes.empty() && std::all_of(bytes.begin(), bytes.end(), plain);
  return bare ? std::string(bytes) : Quote(bytes);
}

std::string OneLine(std::string_view text) {
  std::string line;
  for (const char c : text) {
    if (static_cast<unsigned char>(c) < ' ' || c == '\x7f') {
      line += HexEscape(c);
    } else {
      line += c;
    }
  }
  return line;
}

}  // namespace baton

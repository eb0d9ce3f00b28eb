#include "base/glob.h"

#include <algorithm>

namespace baton {
namespace {

// `at` is just past the '[' and moves past the ']'. A class left open ends with the pattern.
bool MatchClass(std::string_view pattern, size_t& at, char c) {
  const bool negated = at < pattern.size() && pattern[at] == '^';
  if (negated) ++at;
  bool found = false;
  for (; at < pattern.size() && pattern[at] != ']'; ++at) {
    if (pattern[at] == '\\' && at + 1 < pattern.size()) {
      found |= pattern[++at] == c;
    } else if (at + 2 < pattern.size() && pattern[at + 1] == '-') {
      const auto [low, high] = std::minmax(pattern[at], pattern[at + 2]);
      found |= c >= low && c <= high;
      at += 2;
    } else {
      found |= pattern[at] == c;
    }
  }
  if (at < pattern.size()) ++at;
  return found != negated;
}

// Matches one character against the token at `at`, and moves past that token.
bool MatchToken(std::string_view pattern, size_t& at, char c) {
  const char token = pattern[at++];
  if (token == '?') return true;
  if (token == '[') return MatchClass(pattern, at, c);
  if (token == '\\' && at < pattern.size()) return pattern[at++] == c;
  return token == c;
}

}  // namespace

bool GlobMatch(std::string_view pattern, std::string_view text) {
  // Only the latest star ever needs to take more: it can stand in for all earlier ones.
  size_t after_star = std::string_view::npos;
  size_t star_end = 0;
  size_t at = 0;
  for (size_t next = 0; next < text.size();) {
    if (at < pattern.size() && pattern[at] == '*') {
      after_star = ++at;
      if (at == pattern.size()) return true;
      star_end = next;
    } else if (at < pattern.size() && MatchToken(pattern, at, text[next])) {
      ++next;
    } else if (after_star != std::string_view::npos) {
      at = after_star;
      next = ++star_end;
    } else {
      return false;
    }
  }
  return pattern.find_first_not_of('*', at) == std::string_view::npos;
}

}  // namespace baton

#include "fuzz/target.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/text.h"

namespace baton::fuzz {

void Require(bool condition, std::string_view promise) {
  if (!condition) Panic(fmt::format("broken promise: {}", promise));
}

void RequireOk(const Status& status, std::string_view promise) {
  if (!status.ok()) Require(false, fmt::format("{}\n  {}", promise, status.error().Describe()));
}

void RequireSame(std::string_view expected, std::string_view actual, std::string_view promise) {
  constexpr size_t kContext = 200;
  if (expected == actual) return;
  const size_t alike = std::ranges::mismatch(expected, actual).in1 - expected.begin();
  const size_t from = alike - std::min(alike, kContext);
  Require(false, fmt::format("{}\n  from byte {}\n  expected {}\n  actual   {}", promise, from,
                             Quote(expected.substr(from, 2 * kContext)),
                             Quote(actual.substr(from, 2 * kContext))));
}

uint8_t TakeByte(std::string_view& input) {
  if (input.empty()) return 0;
  const uint8_t byte = input.front();
  input.remove_prefix(1);
  return byte;
}

std::string_view TakePart(std::string_view& input) {
  const std::string_view part = input.substr(0, input.find(kNextPart));
  input.remove_prefix(std::min(input.size(), part.size() + kNextPart.size()));
  return part;
}

}  // namespace baton::fuzz

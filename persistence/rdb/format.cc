#include "rdb/format.h"

#include <fmt/core.h>

#include "base/numbers.h"
#include "base/text.h"

namespace baton::rdb {
namespace {

constexpr std::string_view kRedisMagic = "REDIS";
constexpr std::string_view kValkeyMagic = "VALKEY";

}  // namespace

std::string HeaderOf(int version) {
  const std::string_view magic = DialectOf(version) == Dialect::kRedis ? kRedisMagic : kValkeyMagic;
  return fmt::format("{}{:0{}}", magic, version, kHeaderSize - magic.size());
}

std::optional<int> ParseHeader(std::string_view header) {
  if (header.size() != kHeaderSize || !StartsWithMagic(header)) return std::nullopt;
  const size_t magic = header.starts_with(kRedisMagic) ? kRedisMagic.size() : kValkeyMagic.size();
  const auto version = ParseUnsigned(header.substr(magic));
  if (!version) return std::nullopt;
  return static_cast<int>(*version);
}

bool StartsWithMagic(std::string_view bytes) {
  return bytes.starts_with(kRedisMagic) || bytes.starts_with(kValkeyMagic);
}

std::string QuoteKey(std::string_view key) {
  constexpr size_t kMostShown = 128;
  return Quote(key.substr(0, kMostShown)) + (key.size() > kMostShown ? "..." : "");
}

}  // namespace baton::rdb

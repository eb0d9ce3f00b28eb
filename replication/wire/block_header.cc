#include "wire/block_header.h"

#include <fmt/core.h>

#include <cstring>
#include <utility>

#include "base/hash.h"

namespace baton {
namespace {

constexpr size_t kWireSizeAt = 1;
constexpr size_t kPlainSizeAt = 5;
constexpr size_t kCheckAt = 9;

uint32_t NumberAt(std::string_view bytes, size_t position) {
  uint32_t number = 0;
  std::memcpy(&number, &bytes[position], sizeof(number));
  return number;
}

void AppendNumber(std::string& bytes, uint32_t number) {
  bytes.append(reinterpret_cast<const char*>(&number), sizeof(number));
}

// Without it, a damaged size could leave the replica waiting for bytes that never come.
uint32_t CheckOf(std::string_view header) {
  return static_cast<uint32_t>(Crc64(0, header.substr(0, kCheckAt)));
}

Error Corrupt(std::string cause) {
  return {.code = ErrorCode::kCorrupt, .cause = std::move(cause)};
}

}  // namespace

Result<BlockHeader> BlockHeader::Parse(std::string_view bytes) {
  if (NumberAt(bytes, kCheckAt) != CheckOf(bytes)) return Corrupt("its header is damaged");
  const BlockHeader header{.kind = static_cast<Kind>(bytes[0]),
                           .wire_size = NumberAt(bytes, kWireSizeAt),
                           .plain_size = NumberAt(bytes, kPlainSizeAt)};
  if (header.kind != Kind::kRaw && header.kind != Kind::kZstd) {
    return Corrupt(fmt::format("its kind, 0x{:02x}, is unknown", static_cast<uint8_t>(bytes[0])));
  }
  const bool sizes_agree = header.kind == Kind::kRaw ? header.wire_size == header.plain_size
                                                     : header.wire_size < header.plain_size;
  if (!sizes_agree || header.wire_size == 0 || header.plain_size > kLargestBlock) {
    return Corrupt(
        fmt::format("its {} bytes cannot stand for {}", header.wire_size, header.plain_size));
  }
  return header;
}

std::string BlockHeader::Encode() const {
  std::string bytes(1, static_cast<char>(kind));
  AppendNumber(bytes, wire_size);
  AppendNumber(bytes, plain_size);
  AppendNumber(bytes, CheckOf(bytes));
  return bytes;
}

}  // namespace baton

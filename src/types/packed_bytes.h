#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

#include "base/memory.h"
#include "base/result.h"

// What the packed formats share.
namespace baton::packed {

static_assert(std::endian::native == std::endian::little, "packed forms are kept as on disk");

template <typename T>
T Load(const char* at) {
  T value;
  std::memcpy(&value, at, sizeof(value));
  return value;
}

template <typename T>
void Store(char* at, T value) {
  std::memcpy(at, &value, sizeof(value));
}

// Release with std::free.
inline char* Copy(std::string_view bytes) {
  return static_cast<char*>(std::memcpy(Allocate(bytes.size()), bytes.data(), bytes.size()));
}

inline Error Corrupt(std::string cause) {
  return {.code = ErrorCode::kCorrupt, .cause = std::move(cause)};
}

}  // namespace baton::packed

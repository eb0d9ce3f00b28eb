#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

#include "base/data_memory.h"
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

// Release with FreeData.
inline char* Copy(std::string_view bytes) {
  return static_cast<char*>(std::memcpy(AllocateData(bytes.size()), bytes.data(), bytes.size()));
}

// Compacts some of a run of nodes, from the index `cursor` on. Returns the next, or 0 at the end.
template <typename Nodes>
uint64_t CompactSome(Nodes& nodes, uint64_t cursor) {
  constexpr size_t kAtOnce = 128;
  for (const uint64_t end = cursor + kAtOnce; cursor < nodes.size(); ++cursor) {
    if (cursor == end) return cursor;
    nodes[cursor].Compact();
  }
  return 0;
}

inline Error Corrupt(std::string cause) {
  return {.code = ErrorCode::kCorrupt, .cause = std::move(cause)};
}

}  // namespace baton::packed

#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "base/result.h"

namespace baton {

// A replica that names this capability takes a snapshot in blocks, each raw or compressed.
inline constexpr std::string_view kBlocksCapability = "zstd-blocks";
// Stands for "$EOF:" before such a snapshot.
inline constexpr std::string_view kBlocksPrefix = "$BLOCKS:";

// What precedes each block. docs/replication.md has the layout.
struct BlockHeader {
  enum class Kind : char { kRaw = 'R', kZstd = 'Z' };

  static constexpr size_t kSize = 13;
  static constexpr size_t kLargestBlock = size_t{1} << 20;

  // `bytes` are kSize many. In a result, 0 < wire_size <= plain_size <= kLargestBlock.
  static Result<BlockHeader> Parse(std::string_view bytes);
  std::string Encode() const;

  Kind kind = Kind::kRaw;
  uint32_t wire_size = 0;
  uint32_t plain_size = 0;
};

}  // namespace baton

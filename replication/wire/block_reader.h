#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "base/byte_stream.h"
#include "wire/block_header.h"

namespace baton {

// Gives the bytes that a BlockWriter was given. It takes nothing from `wire` beyond the block that
// is being read, and a raw block goes straight to the caller's buffer. The blocks have no end of
// their own: the caller stops reading. After a failure, it must.
class BlockReader final : public ByteSource {
 public:
  explicit BlockReader(ByteSource& wire) : wire_(wire) {}

  Result<size_t> Read(std::span<char> buffer) override;
  bool inside_block() const { return unread_ > 0; }

 private:
  Result<size_t> ReadFromBlock(std::span<char> buffer);
  Status StartBlock();
  Status Decompress();
  // These fail where the wire ends.
  Result<size_t> Receive(std::span<char> buffer);
  Status ReceiveAll(std::span<char> buffer);

  ByteSource& wire_;
  uint64_t received_ = 0;
  uint64_t block_start_ = 0;  // On the wire.
  BlockHeader header_;
  size_t unread_ = 0;  // Of the block's plain bytes.
  std::vector<char> packed_;
  std::vector<char> plain_;
};

}  // namespace baton

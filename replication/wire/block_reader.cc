#include "wire/block_reader.h"

#include <fmt/core.h>
#include <zstd.h>

#include <algorithm>
#include <array>

namespace baton {

Result<size_t> BlockReader::Read(std::span<char> buffer) {
  const Result<size_t> count = ReadFromBlock(buffer);
  if (count.ok()) return *count;
  Error error = count.error();
  error.place = fmt::format("the snapshot's block at byte {} of the transfer", block_start_);
  return error;
}

Result<size_t> BlockReader::ReadFromBlock(std::span<char> buffer) {
  if (!inside_block()) BATON_TRY(StartBlock());
  size_t count = std::min(buffer.size(), unread_);
  if (header_.kind == BlockHeader::Kind::kRaw) {
    BATON_ASSIGN(count, Receive(buffer.first(count)));
  } else {
    std::copy_n(std::span(plain_).last(unread_).data(), count, buffer.data());
  }
  unread_ -= count;
  return count;
}

Status BlockReader::StartBlock() {
  block_start_ = received_;
  std::array<char, BlockHeader::kSize> bytes{};
  BATON_TRY(ReceiveAll(bytes));
  BATON_ASSIGN(header_, BlockHeader::Parse({bytes.data(), bytes.size()}));
  if (header_.kind == BlockHeader::Kind::kZstd) BATON_TRY(Decompress());
  unread_ = header_.plain_size;
  return {};
}

Status BlockReader::Decompress() {
  packed_.resize(header_.wire_size);
  plain_.resize(header_.plain_size);
  BATON_TRY(ReceiveAll(packed_));
  const size_t size = ZSTD_decompress(plain_.data(), plain_.size(), packed_.data(), packed_.size());
  if (size == plain_.size()) return {};
  return Error{
      .code = ErrorCode::kCorrupt,
      .cause = fmt::format("it does not unpack to the {} bytes that it claims ({})", plain_.size(),
                           ZSTD_isError(size) ? ZSTD_getErrorName(size) : "too few")};
}

Result<size_t> BlockReader::Receive(std::span<char> buffer) {
  BATON_ASSIGN(const size_t count, wire_.Read(buffer));
  if (count == 0) return Error{.code = ErrorCode::kTruncated, .cause = "the transfer ends early"};
  received_ += count;
  return count;
}

Status BlockReader::ReceiveAll(std::span<char> buffer) {
  while (!buffer.empty()) {
    BATON_ASSIGN(const size_t count, Receive(buffer));
    buffer = buffer.subspan(count);
  }
  return {};
}

}  // namespace baton

#include "wire/block_writer.h"

#include <zstd.h>

#include <cstdint>

#include "wire/block_header.h"

namespace baton {
namespace {

// The faster levels have no entropy coding, which is all that shrinks ids and tokens.
constexpr int kZstdLevel = 1;

}  // namespace

BlockWriter::BlockWriter(ByteSink& wire, const Clock& clock)
    : wire_(wire), clock_(clock), last_sent_(clock.Monotonic()) {}

Status BlockWriter::Append(std::string_view bytes) {
  while (!bytes.empty()) {
    const std::string_view block = bytes.substr(0, BlockHeader::kLargestBlock);
    BATON_TRY(SendBlock(block));
    bytes.remove_prefix(block.size());
  }
  return {};
}

Status BlockWriter::SendBlock(std::string_view plain) {
  using Kind = BlockHeader::Kind;
  const std::string_view body = gauge_.link_is_slow() ? Compress(plain) : plain;
  const BlockHeader header{.kind = body.size() < plain.size() ? Kind::kZstd : Kind::kRaw,
                           .wire_size = static_cast<uint32_t>(body.size()),
                           .plain_size = static_cast<uint32_t>(plain.size())};
  const Instant ready = clock_.Monotonic();
  BATON_TRY(wire_.Append(header.Encode()));
  BATON_TRY(wire_.Append(body));
  const Instant sent = clock_.Monotonic();
  gauge_.Record(plain.size(), ready - last_sent_, sent - ready);
  last_sent_ = sent;
  return {};
}

std::string_view BlockWriter::Compress(std::string_view plain) {
  packed_.resize(ZSTD_compressBound(plain.size()));
  const size_t size =
      ZSTD_compress(packed_.data(), packed_.size(), plain.data(), plain.size(), kZstdLevel);
  if (ZSTD_isError(size) || size >= plain.size()) return plain;
  return {packed_.data(), size};
}

}  // namespace baton

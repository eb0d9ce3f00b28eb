#include "rdb/writer.h"

#include <fmt/core.h>
#include <lzf.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/hash.h"
#include "base/numbers.h"

namespace baton::rdb {

Writer::Writer(ByteSink& sink, int version, bool compress, size_t block_size)
    : block_(std::make_unique_for_overwrite<char[]>(block_size)),
      next_(block_.get()),
      end_(next_ + block_size),
      sink_(sink),
      version_(version),
      compress_(compress) {}

void Writer::LongLength(uint64_t length) {
  if (length < (1 << 14)) {
    Fixed(__builtin_bswap16(static_cast<uint16_t>(kLength14 << 8 | length)));
  } else if (length <= UINT32_MAX) {
    Byte(kLength32);
    Fixed(__builtin_bswap32(static_cast<uint32_t>(length)));
  } else if (version_ >= kBinaryVersion) {
    Byte(kLength64);
    Fixed(__builtin_bswap64(length));
  } else {
    Fail({.code = ErrorCode::kUnsupported,
          .cause = fmt::format("RDB version {} cannot hold a length of {}", version_, length),
          .remedy = fmt::format("set rdb-version to {} or later", kBinaryVersion)});
  }
}

void Writer::String(std::string_view text, StringRole role) {
  if (TryInteger(text) || TryLzf(text, role)) return;
  Length(text.size());
  Bytes(text);
}

bool Writer::TryInteger(std::string_view text) {
  constexpr size_t kLongestInt32 = 11;
  if (text.empty() || text.size() > kLongestInt32 || text.front() > '9') return false;
  const auto value = ParseInt(text);
  if (!value || !std::in_range<int32_t>(*value)) return false;
  if (std::in_range<int8_t>(*value)) {
    Byte(kStringInt8);
    Fixed(static_cast<int8_t>(*value));
  } else if (std::in_range<int16_t>(*value)) {
    Byte(kStringInt16);
    Fixed(static_cast<int16_t>(*value));
  } else {
    Byte(kStringInt32);
    Fixed(static_cast<int32_t>(*value));
  }
  return true;
}

bool Writer::TryLzf(std::string_view text, StringRole role) {
  if (!compress_ || text.size() < CompressionAdvisor::kShortestString ||
      text.size() > CompressionAdvisor::kLongestString || !advisor_.ShouldTry(role, text)) {
    return false;
  }
  constexpr size_t kOverhead = 4;  // About what the marker and the second length take.
  const size_t limit = text.size() - kOverhead;
  if (packed_.size() < text.size()) packed_.resize(text.size());
  const size_t packed_size = lzf_compress(text.data(), text.size(), packed_.data(), limit);
  advisor_.Report(text.size(), packed_size == 0 ? 0 : limit - packed_size);
  if (packed_size == 0) return false;
  Byte(kStringLzf);
  Length(packed_size);
  Length(text.size());
  Bytes({packed_.data(), packed_size});
  return true;
}

void Writer::TextScore(double score) {
  if (std::isinf(score)) return Byte(score > 0 ? kScoreInfinity : kScoreMinusInfinity);
  const NumberText text(score);
  Byte(static_cast<uint8_t>(text.view().size()));
  Bytes(text);
}

uint64_t Writer::Checksum() const { return Crc64(flushed_checksum_, pending()); }

Status Writer::Flush() {
  if (!pending().empty()) SendBlock();
  return status_;
}

void Writer::Fail(const Error& error) {
  if (ok()) status_ = error;
}

void Writer::BlameKey(std::string_view key) {
  if (error().code != ErrorCode::kUnsupported) return;
  Error blamed = error();
  blamed.cause = fmt::format("key {}: {}", QuoteKey(key), blamed.cause);
  status_ = std::move(blamed);
}

void Writer::Spill(std::string_view bytes) {
  while (!bytes.empty()) {
    if (room() == 0) SendBlock();
    const size_t count = std::min(room(), bytes.size());
    std::memcpy(next_, bytes.data(), count);
    next_ += count;
    bytes.remove_prefix(count);
  }
}

void Writer::SendBlock() {
  if (ok()) {
    flushed_checksum_ = Checksum();
    status_ = sink_.Append(pending());
  }
  flushed_ += pending().size();
  next_ = block_.get();
}

}  // namespace baton::rdb

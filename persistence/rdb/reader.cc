#include "rdb/reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <utility>

#include "base/hash.h"
#include "rdb/lzf_unpacker.h"
#include "types/limits.h"

namespace baton::rdb {
namespace {

// The densest thing in LZF is three bytes that stand for 264.
constexpr uint64_t kMostLzfExpansion = 88;

// Unlike resize alone, takes no more than it is asked for.
void Grow(std::vector<char>& buffer, size_t size) {
  buffer.reserve(size);
  buffer.resize(size);
}

}  // namespace

Reader::Reader(ByteSource& source, std::string name, std::optional<uint64_t> size)
    : source_(&source), name_(std::move(name)), size_(size), buffer_(kBlockSize) {
  next_ = end_ = summed_ = buffer_.data();
}

Reader::Reader(std::string_view bytes, std::string name)
    : next_(bytes.data()),
      end_(bytes.data() + bytes.size()),
      summed_(bytes.data()),
      end_offset_(bytes.size()),
      name_(std::move(name)),
      size_(bytes.size()) {}

uint64_t Reader::LongLength(uint8_t first) {
  if (first == kLength32) return __builtin_bswap32(Fixed<uint32_t>());
  if (first == kLength64) return __builtin_bswap64(Fixed<uint64_t>());
  FailCorrupt(fmt::format("a length cannot start with 0x{:02x}", first));
  return 0;
}

std::string_view Reader::EncodedString(uint8_t first) {
  switch (first) {
    case kStringInt8:
      return IntegerText(Fixed<int8_t>());
    case kStringInt16:
      return IntegerText(Fixed<int16_t>());
    case kStringInt32:
      return IntegerText(Fixed<int32_t>());
    case kStringLzf:
      return Decompress();
    default:
      FailCorrupt(fmt::format("a string cannot start with 0x{:02x}", first));
      return {};
  }
}

std::string_view Reader::IntegerText(int64_t value) {
  if (!ok()) return {};
  integer_ = NumberText(value);
  return integer_.view();
}

std::string_view Reader::Decompress() {
  const uint64_t packed_size = Length();
  const uint64_t plain_size = Length();
  const std::string_view packed = Bytes(packed_size);
  if (!ok()) return {};
  const bool possible = plain_size > 0 && plain_size <= packed_size * kMostLzfExpansion &&
                        std::max(plain_size, packed_size) <= kLongestElement;
  if (possible && plain_size > most_unpacked_) {
    FailUnsupported("a string unpacks to more than proto-max-bulk-len", "raise that setting");
    return {};
  }
  if (possible) {
    if (unpacked_.size() < plain_size) unpacked_.resize(plain_size);
    if (UnpackLzf(packed, {unpacked_.data(), plain_size})) {
      return {unpacked_.data(), plain_size};
    }
  }
  FailCorrupt(fmt::format("{} bytes of LZF do not unpack to the {} that they claim", packed_size,
                          plain_size));
  return {};
}

double Reader::TextScore() {
  using Limits = std::numeric_limits<double>;
  const uint8_t size = Byte();
  if (size == kScoreInfinity) return Limits::infinity();
  if (size == kScoreMinusInfinity) return -Limits::infinity();
  if (size == kScoreNan) return Limits::quiet_NaN();
  return ParseDouble(Bytes(size)).value_or(Limits::quiet_NaN());
}

uint64_t Reader::Checksum() {
  checksum_ = Crc64(checksum_, {summed_, static_cast<size_t>(next_ - summed_)});
  summed_ = next_;
  return checksum_;
}

bool Reader::Fill(uint64_t count) {
  if (!ok()) return false;
  if (size_ && count > *size_ - std::min(*size_, offset())) {
    FailTruncated(*size_);
    return false;
  }
  if (count > kLongestElement) {
    FailUnsupported(fmt::format("a length of {} is more than Baton can hold", count),
                    "unless a value really is that large, the snapshot is damaged: use a backup");
    return false;
  }
  Checksum();
  const size_t kept = available();
  std::memmove(buffer_.data(), next_, kept);
  next_ = summed_ = buffer_.data();
  end_ = next_ + kept;
  while (available() < count) {
    if (!ReadMore(count)) return false;
  }
  return true;
}

// The unread bytes are at the front of the buffer, and are fewer than `count`.
bool Reader::ReadMore(uint64_t count) {
  const size_t held = available();
  if (held == buffer_.size()) {
    Grow(buffer_, std::min(count, 2 * held));
    next_ = summed_ = buffer_.data();
    end_ = next_ + held;
  }
  const size_t room = std::min(buffer_.size() - held, kBlockSize);
  const Result<size_t> got = source_->Read({buffer_.data() + held, room});
  if (!got.ok()) {
    Error error = got.error();
    if (error.place.empty()) error.place = PlaceOf(end_offset_);
    Fail(std::move(error));
  } else if (*got == 0) {
    FailTruncated(end_offset_);
  } else {
    end_ += *got;
    end_offset_ += *got;
  }
  return ok();
}

void Reader::FailTruncated(uint64_t end_offset) {
  Fail({.code = ErrorCode::kTruncated,
        .cause = end_offset == record_offset_
                     ? "the snapshot ends early"
                     : fmt::format("the snapshot ends inside the record that starts at byte {}",
                                   record_offset_),
        .place = PlaceOf(end_offset),
        .remedy = "get a complete copy, or use a backup"});
}

void Reader::FailCorrupt(std::string cause) { Fail(CorruptAt(record_offset_, std::move(cause))); }

void Reader::FailUnsupported(std::string cause, std::string remedy) {
  Fail({.code = ErrorCode::kUnsupported,
        .cause = std::move(cause),
        .place = PlaceOf(record_offset_),
        .remedy = std::move(remedy)});
}

Error Reader::CorruptAt(uint64_t offset, std::string cause) const {
  return {.code = ErrorCode::kCorrupt,
          .cause = std::move(cause),
          .place = PlaceOf(offset),
          .remedy = "the snapshot is damaged: get a fresh copy, or use a backup"};
}

void Reader::BlameKey(std::string_view key) {
  Error blamed = error();
  blamed.cause = fmt::format("key {}: {}", QuoteKey(key), blamed.cause);
  status_ = std::move(blamed);
}

void Reader::Fail(Error error) {
  if (!ok()) return;
  status_ = std::move(error);
  next_ = end_;  // Sends every later read to Fill, which refuses it.
}

std::string Reader::PlaceOf(uint64_t offset) const {
  return fmt::format("{}, byte {}", name_, offset);
}

}  // namespace baton::rdb

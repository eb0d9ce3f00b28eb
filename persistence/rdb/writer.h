#pragma once

#include <cstdint>
#include <cstring>
#include <memory>
#include <string_view>
#include <vector>

#include "base/byte_stream.h"
#include "base/result.h"
#include "rdb/compression_advisor.h"
#include "rdb/format.h"

namespace baton::rdb {

// Writes the integers, lengths and strings of the format, and hands them to a sink in full blocks.
// The first failure sticks, and the sink gets nothing after it.
class Writer {
 public:
  Writer(ByteSink& sink, int version, bool compress, size_t block_size = kBlockSize);

  void Bytes(std::string_view bytes) {
    if (bytes.size() > room()) return Spill(bytes);
    if (!bytes.empty()) std::memcpy(next_, bytes.data(), bytes.size());
    next_ += bytes.size();
  }

  // Little-endian.
  template <typename T>
  void Fixed(T value) {
    Bytes({reinterpret_cast<const char*>(&value), sizeof(value)});
  }

  void Byte(uint8_t byte) { Fixed(byte); }
  void Start(Record record) { Byte(ByteOf(record)); }

  // Fails with kUnsupported if the length needs more bits than the version has.
  void Length(uint64_t length) {
    if (length >= kLength14) return LongLength(length);
    Byte(static_cast<uint8_t>(length));
  }

  // As an integer, as LZF or as it is: whichever is allowed and pays.
  void String(std::string_view text, StringRole role);
  void TextScore(double score);

  // How many bytes have been written.
  uint64_t offset() const { return flushed_ + pending().size(); }
  // The CRC-64 of them.
  uint64_t Checksum() const;
  int version() const { return version_; }

  Status Flush();
  void Fail(const Error& error);
  // If the version could not hold a value, adds to the cause whose value it was.
  void BlameKey(std::string_view key);

  bool ok() const { return status_.ok(); }
  const Error& error() const { return status_.error(); }

 private:
  size_t room() const { return static_cast<size_t>(end_ - next_); }
  std::string_view pending() const {
    return {block_.get(), static_cast<size_t>(next_ - block_.get())};
  }

  void Spill(std::string_view bytes);
  void SendBlock();
  void LongLength(uint64_t length);
  bool TryInteger(std::string_view text);
  bool TryLzf(std::string_view text, StringRole role);

  std::unique_ptr<char[]> block_;
  char* next_;
  char* end_;
  uint64_t flushed_ = 0;
  uint64_t flushed_checksum_ = 0;
  Status status_;

  ByteSink& sink_;
  int version_;
  bool compress_;
  CompressionAdvisor advisor_;
  std::vector<char> packed_;
};

}  // namespace baton::rdb

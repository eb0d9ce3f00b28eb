#include "replica/payload_reader.h"

#include <fmt/core.h>

namespace baton {

PayloadReader::PayloadReader(ByteSource& wire, std::string received, SnapshotOffer offer,
                             ByteSink* copy)
    : wire_(std::move(received), wire), offer_(std::move(offer)), copy_(copy) {}

Result<size_t> PayloadReader::Wire::Read(std::span<char> buffer) {
  if (received.empty()) return rest.Read(buffer);
  const size_t count = received.copy(buffer.data(), buffer.size());
  received.erase(0, count);
  return count;
}

Result<size_t> PayloadReader::Read(std::span<char> buffer) {
  if (copy_ != nullptr) BATON_TRY(copy_->Append(last_read_));
  last_read_.clear();
  if (offer_.size)
    buffer = buffer.first(std::min<uint64_t>(buffer.size(), *offer_.size - delivered_));
  if (buffer.empty()) return size_t{0};

  BATON_ASSIGN(const size_t count, offer_.in_blocks ? blocks_.Read(buffer) : wire_.Read(buffer));
  delivered_ += count;
  if (copy_ != nullptr) last_read_.assign(buffer.data(), count);
  return count;
}

Result<std::string> PayloadReader::Finish(const rdb::LoadSummary& summary) {
  const bool block_goes_on =
      offer_.in_blocks && (blocks_.inside_block() || !summary.excess.empty());
  std::string after = summary.excess + std::exchange(wire_.received, {});
  while (after.size() < offer_.mark.size()) {
    std::string rest(offer_.mark.size() - after.size(), '\0');
    BATON_ASSIGN(const size_t count, wire_.Read(rest));
    if (count == 0) break;
    after.append(rest, 0, count);
  }
  if (block_goes_on || offer_.size.value_or(summary.bytes) != summary.bytes ||
      !after.starts_with(offer_.mark)) {
    return Error{.code = ErrorCode::kCorrupt,
                 .cause = fmt::format("the snapshot ends at byte {}, but the transfer does not",
                                      summary.bytes)};
  }
  if (copy_ != nullptr) {
    BATON_TRY(copy_->Append({last_read_.data(), last_read_.size() - summary.excess.size()}));
  }
  return after.substr(offer_.mark.size());
}

}  // namespace baton

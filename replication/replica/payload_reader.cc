#include "replica/payload_reader.h"

#include <fmt/core.h>

namespace baton {

PayloadReader::PayloadReader(ByteSource& wire, std::string received, SnapshotOffer offer,
                             ByteSink* copy)
    : wire_(wire), received_(std::move(received)), offer_(std::move(offer)), copy_(copy) {}

Result<size_t> PayloadReader::Receive(std::span<char> buffer) {
  if (received_.empty()) return wire_.Read(buffer);
  const size_t count = received_.copy(buffer.data(), buffer.size());
  received_.erase(0, count);
  return count;
}

Result<size_t> PayloadReader::Read(std::span<char> buffer) {
  if (copy_ != nullptr) BATON_TRY(copy_->Append(last_read_));
  last_read_.clear();
  if (offer_.size)
    buffer = buffer.first(std::min<uint64_t>(buffer.size(), *offer_.size - delivered_));
  if (buffer.empty()) return size_t{0};

  BATON_ASSIGN(const size_t count, Receive(buffer));
  delivered_ += count;
  if (copy_ != nullptr) last_read_.assign(buffer.data(), count);
  return count;
}

Result<std::string> PayloadReader::Finish(const rdb::LoadSummary& summary) {
  std::string after = summary.excess + std::exchange(received_, {});
  while (after.size() < offer_.mark.size()) {
    std::string rest(offer_.mark.size() - after.size(), '\0');
    BATON_ASSIGN(const size_t count, wire_.Read(rest));
    if (count == 0) break;
    after.append(rest, 0, count);
  }
  if (offer_.size.value_or(summary.bytes) != summary.bytes || !after.starts_with(offer_.mark)) {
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

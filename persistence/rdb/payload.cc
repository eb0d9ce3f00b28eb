#include "rdb/payload.h"

#include <cstring>
#include <utility>

#include "base/hash.h"
#include "rdb/stream_codec.h"
#include "rdb/value_decoder.h"
#include "rdb/value_encoder.h"

namespace baton::rdb {
namespace {

constexpr size_t kChecksumSize = sizeof(uint64_t);
constexpr size_t kTrailerSize = sizeof(uint16_t) + kChecksumSize;

class StringSink : public ByteSink {
 public:
  Status Append(std::string_view more) override {
    bytes += more;
    return {};
  }

  std::string bytes;
};

template <typename T>
T FromEnd(std::string_view payload, size_t distance) {
  T value;
  std::memcpy(&value, payload.data() + payload.size() - distance, sizeof(value));
  return value;
}

Result<std::string> Encode(const Entry& entry, Record type, int version, bool compress) {
  return SealPayload(version, compress, [&](Writer& writer) {
    writer.Start(type);
    WriteValue(writer, entry, type);
  });
}

}  // namespace

Result<std::string> SealPayload(int version, bool compress, FunctionRef<void(Writer&)> write) {
  constexpr size_t kSmallBlock = 4096;
  StringSink sink;
  Writer writer(sink, version, compress, kSmallBlock);
  write(writer);
  writer.Fixed(static_cast<uint16_t>(version));
  writer.Fixed(writer.Checksum());
  BATON_TRY(writer.Flush());
  return std::move(sink.bytes);
}

Result<std::string> EncodePayload(const Entry& entry, int version, bool compress) {
  if (entry.has_field_deadlines()) version = VersionWithFieldDeadlines(version);
  version = VersionForStreams(entry, version);
  return Encode(entry, ChooseEncoding(entry, version), version, compress);
}

Result<std::string> EncodePortablePayload(const Entry& entry, bool compress) {
  if (!entry.has_field_deadlines()) return EncodePayload(entry, kDefaultVersion, compress);
  return Encode(entry, Record::kHash, kDefaultVersion, compress);
}

int VersionOfPayload(std::string_view payload) { return FromEnd<uint16_t>(payload, kTrailerSize); }

std::string_view BodyOfPayload(std::string_view payload) {
  return payload.substr(0, payload.size() - kTrailerSize);
}

bool IsSealedPayload(std::string_view payload) {
  return payload.size() >= kTrailerSize && CanRead(VersionOfPayload(payload)) &&
         FromEnd<uint64_t>(payload, kChecksumSize) ==
             Crc64(0, payload.substr(0, payload.size() - kChecksumSize));
}

Result<EntryPtr> DecodePayload(std::string_view payload, std::string_view key, UnixMs deadline,
                               const EncodingLimits& limits, size_t longest_string) {
  Reader reader(BodyOfPayload(payload), "payload");
  reader.LimitUnpacking(longest_string);
  ValueDecoder values(reader, limits, std::nullopt);
  const Record type = RecordOf(reader.Byte(), DialectOf(VersionOfPayload(payload)));
  if (!ValueDecoder::IsValue(type)) reader.FailCorrupt("it starts with no type of value");
  BATON_TRY(reader);

  EntryPtr entry = values.ReadEntry(type, key, deadline);
  if (!entry) reader.FailCorrupt("the collection is empty");
  if (!reader.unread().empty()) reader.FailCorrupt("bytes follow the value");
  if (values.deadlines_lost() > 0) {
    reader.FailUnsupported("it has set members with a deadline, which Baton cannot keep",
                           "remove the deadlines before the DUMP");
  }
  BATON_TRY(reader);
  return entry;
}

}  // namespace baton::rdb

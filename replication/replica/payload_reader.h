#pragma once

#include <cstdint>
#include <string>
#include <utility>

#include "base/byte_stream.h"
#include "rdb/load.h"
#include "replica/handshake.h"
#include "wire/block_reader.h"

namespace baton {

// The bytes of an offered snapshot, for the decoder to read as they arrive. Exactly the snapshot,
// and nothing that follows it, goes to `copy`. Blocks.
class PayloadReader final : public ByteSource {
 public:
  // `received` came from the wire with the offer. `copy` may be null.
  PayloadReader(ByteSource& wire, std::string received, SnapshotOffer offer, ByteSink* copy);
  PayloadReader(const PayloadReader&) = delete;

  Result<size_t> Read(std::span<char> buffer) override;
  // Checks that the snapshot ended where the primary said it would, and returns what was received
  // after it: the start of the stream.
  Result<std::string> Finish(const rdb::LoadSummary& summary);

 private:
  // What came with the offer, and then the rest.
  struct Wire final : ByteSource {
    Wire(std::string first, ByteSource& then) : received(std::move(first)), rest(then) {}
    Result<size_t> Read(std::span<char> buffer) override;

    std::string received;
    ByteSource& rest;
  };

  Wire wire_;
  BlockReader blocks_{wire_};
  SnapshotOffer offer_;
  ByteSink* copy_;
  uint64_t delivered_ = 0;
  std::string last_read_;  // Not copied yet: the snapshot may end inside it.
};

}  // namespace baton

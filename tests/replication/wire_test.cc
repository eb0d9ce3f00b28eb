// A snapshot in blocks: when they are compressed, and what the replica makes of them.

#include <gmock/gmock.h>

#include <algorithm>
#include <string>
#include <utility>

#include "base/hash.h"
#include "base/random.h"
#include "rdb/support.h"
#include "replica/payload_reader.h"
#include "support/fakes.h"
#include "wire/block_reader.h"
#include "wire/block_writer.h"

namespace baton {
namespace {

using testing::HasSubstr;
using Kind = BlockHeader::Kind;

constexpr size_t kMega = 1'000'000;

// A sender and a link on a clock of their own. Rates are in bytes per microsecond, or MB/s.
struct Transfer final : ByteSink {
  static constexpr size_t kSocketBuffer = 4 * kMega;

  // As a socket does, a full buffer takes more only once a third of it is free.
  Status Append(std::string_view bytes) override {
    wire += bytes;
    buffered += bytes.size();
    if (buffered > kSocketBuffer) Pass(Micros((buffered - kSocketBuffer * 2 / 3) / link_rate));
    return {};
  }

  void Pass(Micros span) {
    clock.Advance(span);
    buffered -= std::min(buffered, span.count() * link_rate);
  }

  // Sends about `size` bytes, and returns how many percent of them went on the wire.
  size_t Send(size_t size) {
    const size_t before = wire.size();
    size_t sent = 0;
    for (; sent < size; sent += block.size()) {
      Pass(Micros(block.size() / encoding_rate));
      EXPECT_TRUE(writer.Append(block).ok());
    }
    return (wire.size() - before) * 100 / sent;
  }

  size_t link_rate = 12;
  size_t encoding_rate = 500;
  std::string block = Random(1).Hex(rdb::kBlockSize);  // It shrinks to half.
  size_t buffered = 0;
  std::string wire;
  FakeClock clock;
  BlockWriter writer{*this, clock};
};

TEST(BlockWriterTest, CompressesOnlyWhereTheLinkIsTheLimit) {
  const struct {
    const char* what;
    size_t link_rate, encoding_rate, least_percent, most_percent;
  } cases[] = {{"10 Mbit/s", 1, 500, 50, 60},
               {"100 Mbit/s", 12, 500, 50, 60},
               {"a replica that decodes more slowly", 100, 1000, 100, 100},
               {"loopback", 3000, 500, 100, 100},
               {"a sender that hardly keeps up", 12, 15, 100, 100}};
  for (const auto& one : cases) {
    Transfer transfer;
    transfer.link_rate = one.link_rate;
    transfer.encoding_rate = one.encoding_rate;
    const size_t percent = transfer.Send(35 * kMega);
    EXPECT_GE(percent, one.least_percent) << one.what;
    EXPECT_LE(percent, one.most_percent) << one.what;
  }
}

TEST(BlockWriterTest, FollowsALinkThatChanges) {
  Transfer transfer;
  for (int round = 0; round < 2; ++round) {
    transfer.link_rate = 12;
    transfer.Send(10 * kMega);
    EXPECT_LT(transfer.Send(5 * kMega), 55);
    transfer.link_rate = 200;
    transfer.Send(25 * kMega);
    EXPECT_EQ(transfer.Send(5 * kMega), 100);
  }
}

TEST(BlockWriterTest, LeavesRawWhatDoesNotShrink) {
  Transfer transfer;
  Random random(1);
  for (char& byte : transfer.block) byte = static_cast<char>(random.Next());
  transfer.Send(8 * kMega);
  EXPECT_TRUE(transfer.wire.ends_with(transfer.block));
}

TEST(BlockWriterTest, DividesWhatIsTooLargeForABlock) {
  const std::string plain = Random(1).Hex(2 * BlockHeader::kLargestBlock + 1);
  Transfer transfer;
  ASSERT_TRUE(transfer.writer.Append(plain).ok());
  rdb::StringSource wire(transfer.wire);
  BlockReader reader(wire);
  std::string read(plain.size(), '\0');
  for (std::span<char> rest(read); !rest.empty();) {
    const auto count = reader.Read(rest);
    ASSERT_TRUE(count.ok()) << count.error().Describe();
    rest = rest.subspan(*count);
  }
  EXPECT_TRUE(read == plain);
}

std::string Raw(std::string_view plain) {
  const auto size = static_cast<uint32_t>(plain.size());
  return BlockHeader{Kind::kRaw, size, size}.Encode().append(plain);
}

std::string Compressed(std::string_view plain) {
  Transfer transfer;
  transfer.Send(6 * kMega);
  transfer.wire.clear();
  EXPECT_TRUE(transfer.writer.Append(plain).ok());
  EXPECT_EQ(transfer.wire[0], 'Z');
  return transfer.wire;
}

class BlockPayloadTest : public testing::Test {
 protected:
  // The replica's copy of the snapshot, then the stream. `early` bytes came with the offer.
  Result<std::string> Receive(std::string_view bytes, size_t early = 0, size_t piece = SIZE_MAX) {
    rdb::StringSource wire(bytes.substr(early), piece);
    rdb::StringSink copy;
    PayloadReader payload(wire, std::string(bytes.substr(0, early)),
                          {.mark = mark, .in_blocks = true}, &copy);
    Keyspace data;
    BATON_ASSIGN(const auto summary, rdb::Load(payload, data, {}));
    BATON_ASSIGN(const std::string stream, payload.Finish(summary));
    return copy.bytes + stream + std::string(wire.rest);
  }

  std::string Failure(std::string_view bytes) {
    const auto received = Receive(bytes);
    return received.ok() ? "none" : received.error().Describe();
  }

  const std::string mark = std::string(40, 'e');
  const std::string snapshot =
      rdb::FileOf(10, rdb::Hex("00") + rdb::Str("key") + rdb::Str(std::string(300, 'v')));
  const std::string first = Raw(snapshot.substr(0, 20));
  const std::string second = Compressed(snapshot.substr(20, 290));
  const std::string transfer = first + second + Raw(snapshot.substr(310)) + mark;
};

TEST_F(BlockPayloadTest, AHeaderHasTheDocumentedLayout) {
  const std::string fields = rdb::Hex("5a 02010000 00000400");
  const uint64_t crc = Crc64(0, fields);
  EXPECT_EQ((BlockHeader{Kind::kZstd, 0x102, 0x40000}.Encode()),
            fields + rdb::Ms(static_cast<int64_t>(crc)).substr(0, 4));
}

TEST_F(BlockPayloadTest, AnySplitGivesTheSnapshotAndThenTheStream) {
  const std::string bytes = transfer + "stream";
  for (size_t split = 1; split <= bytes.size(); ++split) {
    for (const auto& received : {Receive(bytes, split), Receive(bytes, 0, split)}) {
      ASSERT_TRUE(received.ok()) << split << ": " << received.error().Describe();
      EXPECT_EQ(*received, snapshot + "stream") << split;
    }
  }
}

TEST_F(BlockPayloadTest, EveryTruncationFails) {
  for (size_t size = 0; size < transfer.size(); ++size) {
    const bool in_mark = size >= transfer.size() - mark.size();
    EXPECT_THAT(Failure(transfer.substr(0, size)),
                HasSubstr(in_mark ? "but the transfer does not" : "transfer ends early"));
  }
}

TEST_F(BlockPayloadTest, NoFlippedBitChangesTheData) {
  for (size_t bit = 0; bit < transfer.size() * 8; ++bit) {
    std::string damaged = transfer;
    damaged[bit / 8] = static_cast<char>(damaged[bit / 8] ^ (1 << bit % 8));
    const auto received = Receive(damaged);
    // A zstd frame has bits that mean nothing.
    EXPECT_TRUE(!received.ok() || *received == snapshot) << bit;
    if (bit / 8 < first.size() || bit / 8 >= first.size() + BlockHeader::kSize) continue;
    EXPECT_EQ(Failure(damaged),
              "the snapshot's block at byte 33 of the transfer: "
              "key \"key\": its header is damaged");
  }
}

TEST_F(BlockPayloadTest, AnImpossibleHeaderIsRefused) {
  const std::string frame = second.substr(BlockHeader::kSize);
  const auto size = static_cast<uint32_t>(frame.size());
  const uint32_t too_large = BlockHeader::kLargestBlock + 1;
  const std::pair<BlockHeader, std::string> cases[] = {
      {{static_cast<Kind>('X'), 1, 1}, "its kind, 0x58, is unknown"},
      {{Kind::kRaw, 0, 0}, "its 0 bytes cannot stand for 0"},
      {{Kind::kRaw, 1, 2}, "cannot stand for"},
      {{Kind::kRaw, too_large, too_large}, "cannot stand for"},
      {{Kind::kZstd, 0, 1}, "cannot stand for"},
      {{Kind::kZstd, UINT32_MAX, 290}, "cannot stand for"},
      {{Kind::kZstd, size, too_large}, "cannot stand for"},
      {{Kind::kZstd, size, 289}, "does not unpack to the 289 bytes"},
      {{Kind::kZstd, size, 291}, "does not unpack to the 291 bytes"},
      {{Kind::kZstd, size - 1, 290}, "does not unpack"}};
  for (const auto& [header, cause] : cases) {
    EXPECT_THAT(Failure(first + header.Encode() + frame),
                AllOf(HasSubstr("block at byte 33"), HasSubstr(cause)));
  }
}

TEST_F(BlockPayloadTest, TheLastBlockEndsWithTheSnapshot) {
  for (const std::string& blocks : {Raw(snapshot + mark), Compressed(snapshot + "x")}) {
    for (const size_t piece : {size_t{1}, SIZE_MAX}) {
      const auto received = Receive(blocks + mark, 0, piece);
      ASSERT_FALSE(received.ok());
      EXPECT_THAT(received.error().cause, HasSubstr("but the transfer does not"));
    }
  }
}

}  // namespace
}  // namespace baton

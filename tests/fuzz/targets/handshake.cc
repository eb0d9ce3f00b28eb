// Both sides of the talk before a sync, and the framing of the snapshot that follows it.
// Input: a byte of options, a byte for the size of the pieces, then what the other server sends.

#include "replica/handshake.h"

#include <fmt/core.h>

#include <algorithm>

#include "fuzz/samples.h"
#include "fuzz/target.h"
#include "primary/greeting.h"
#include "primary/sync_decision.h"
#include "protocol/request_parser.h"
#include "rdb/support.h"
#include "replica/payload_reader.h"
#include "support/fakes.h"
#include "wire/block_writer.h"

namespace baton::fuzz {
namespace {

enum Option : uint8_t {
  kAsPrimary = 1,
  kWithPassword = 2,
  kWithHistory = 4,
  kFailover = 8,
  kRefusedBefore = 16,
  kWithOtherId = 32,
};

constexpr std::string_view kId = "0123456789012345678901234567890123456789";
constexpr std::string_view kEarlierId = "abcdefabcdefabcdefabcdefabcdefabcdefabcd";

// --- The replica's side ---

Handshake HandshakeFor(uint8_t options) {
  return Handshake({.password = options & kWithPassword ? "secret" : "",
                    .announced = {"replica", 1},
                    .id = std::string(options & kWithHistory ? kId : ""),
                    .offset = 150,
                    .other_ids = std::vector<std::string>(options & kWithOtherId ? 1 : 0,
                                                          std::string(kEarlierId)),
                    .takeover = options & kFailover ? Takeover::kLossless : Takeover::kNone,
                    .refused_id = std::string(options & kRefusedBefore ? kId : "")});
}

struct Talk {
  std::string sent;
  std::string outcome;  // With the bytes that are left for the stream.
  bool streams = false;
};

void ReceiveSnapshot(const SnapshotOffer& offer, std::string_view received, rdb::StringSource& wire,
                     Talk& talk) {
  Require(offer.id.empty() || IsHistoryId(offer.id), "an offered id is valid");
  const std::string arriving = std::string(received).append(wire.rest);
  rdb::StringSink copy;
  PayloadReader payload(wire, std::string(received), offer, &copy);
  Keyspace data;
  const auto summary = rdb::Load(payload, data, {.size = offer.size, .verify_checksum = false});
  const Result<std::string> after = summary.ok() ? payload.Finish(*summary) : summary.error();
  talk.streams = after.ok();
  talk.outcome = fmt::format("snapshot of {} at {}: ", offer.id, offer.offset);
  if (!after.ok()) return;
  talk.outcome += copy.bytes;
  if (offer.in_blocks) {
    Require(arriving.ends_with(fmt::format("{}{}{}", offer.mark, *after, wire.rest)),
            "what follows the blocks is the mark and the stream");
    return;
  }
  RequireSame(arriving, fmt::format("{}{}{}{}", copy.bytes, offer.mark, *after, wire.rest),
              "each byte goes to the copy of the snapshot, the mark or the stream");
}

Talk TalkToPrimary(uint8_t options, std::string_view bytes, size_t piece) {
  Handshake handshake = HandshakeFor(options);
  Talk talk{.sent = handshake.Start().bytes};
  rdb::StringSource wire(bytes, piece);
  ByteQueue input;
  while (talk.outcome.empty()) {
    const Handshake::Action action = handshake.Feed(input);
    if (std::holds_alternative<Handshake::NeedMore>(action)) {
      if (wire.rest.empty()) break;
      input.Commit(*wire.Read(input.Prepare(std::min(piece, wire.rest.size()))));
    } else if (const auto* send = std::get_if<Handshake::Send>(&action)) {
      talk.sent += send->bytes;
    } else if (const auto* load = std::get_if<Handshake::LoadSnapshot>(&action)) {
      ReceiveSnapshot(load->offer, input.view(), wire, talk);
    } else if (const auto* resume = std::get_if<Handshake::Resume>(&action)) {
      Require(options & kWithHistory && IsHistoryId(resume->id), "only a history is resumed");
      talk.outcome = fmt::format("resumed {}: {}{}", resume->id, input.view(), wire.rest);
      talk.streams = true;
    } else if (const auto* error = std::get_if<Error>(&action)) {
      talk.outcome = error->Describe();
      RequireSame(OneLine(talk.outcome), talk.outcome, "an error is one line of text");
    } else if (std::holds_alternative<Handshake::StillRefused>(action)) {
      talk.outcome = "still refused";
    }
  }
  return talk;
}

// --- The primary's side ---

void RequireRightDecision(std::string_view id, int64_t wanted) {
  const History history{.id = std::string(kId), .earlier = {{std::string(kEarlierId), 160}}};
  const int64_t end = id == kId ? 200 : (EqualsIgnoreCase(id, kEarlierId) ? 160 : 0);
  const bool reachable = wanted > 100 && wanted <= end + 1;
  Require(WhyFullSync({history, 100, 200}, id, wanted).has_value() != reachable,
          "a replica continues if and only if the log has what it lacks");
}

bool ListenToReplica(std::string_view bytes) {
  Greeting greeting;
  RequestParser parser;
  for (std::vector<std::string_view> words;
       parser.Parse(bytes, {}, words) == RequestParser::Outcome::kRequest; words.clear()) {
    bytes.remove_prefix(parser.size());
    Args args(words);
    if (args.Take("REPLCONF")) {
      while (!args.done()) greeting.TakeOption(args);
      Require(greeting.endpoint.host.find_first_of(",= \r\n") == std::string::npos,
              "a replica's address cannot forge a field of INFO");
    } else if (args.Take("PSYNC")) {
      const std::string_view id = args.Next();
      RequireRightDecision(id, args.NextInt());
      return !args.failed() && greeting.takes_new_id;
    }
  }
  return false;
}

bool Run(std::string_view input) {
  const uint8_t options = TakeByte(input);
  const size_t piece = 1 + TakeByte(input);
  if (options & kAsPrimary) return ListenToReplica(input);
  const Talk whole = TalkToPrimary(options, input, SIZE_MAX);
  const Talk split = TalkToPrimary(options, input, piece);
  RequireSame(whole.sent, split.sent, "any split gives the same requests");
  RequireSame(whole.outcome, split.outcome, "any split gives the same outcome");
  return whole.streams;
}

// What a primary answers before PSYNC.
std::string Greetings(uint8_t options) {
  std::string replies = options & kWithPassword ? "-NOAUTH\r\n+OK\r\n" : "+PONG\r\n";
  if (options & kRefusedBefore) replies += fmt::format("$54\r\nmaster_replid:{}\r\n", kEarlierId);
  replies += "+OK\r\n+OK\r\n+OK\r\n-ERR Unrecognized REPLCONF option: version\r\n";
  if (options & kWithOtherId) replies += "+OK\r\n";
  if (options & kFailover) replies += "+OK\r\n";
  return replies + "\n";
}

// A raw block, and then a compressed one.
std::string InBlocks(std::string_view snapshot) {
  struct SlowWire final : rdb::StringSink {
    Status Append(std::string_view more) override {
      clock.Advance(Seconds(1));
      return StringSink::Append(more);
    }
    FakeClock clock;
  } wire;
  BlockWriter writer(wire, wire.clock);
  const auto send = [&](std::string_view bytes) { Require(writer.Append(bytes).ok(), "it sends"); };
  send(std::string(BlockHeader::kLargestBlock, 'x'));  // Shows the writer that the wire is slow.
  wire.bytes.clear();
  send(snapshot.substr(0, 9));
  send(snapshot.substr(9));
  return wire.bytes;
}

Inputs Generate() {
  const std::string snapshot = rdb::SaveBytes(CopyOfSampleData("string"));
  const std::string sized = fmt::format("\n${}\r\n{}", snapshot.size(), snapshot);
  const std::string marked = fmt::format("$EOF:{0}\r\n{1}{0}", kEarlierId, snapshot);
  const std::string full_sync = fmt::format("+FULLRESYNC {} 7\r\n", kEarlierId);
  const std::pair<uint8_t, std::string> endings[] = {
      {0, full_sync + sized},
      {kWithPassword | kRefusedBefore, full_sync + marked},
      {0, full_sync + fmt::format("$BLOCKS:{0}\r\n{1}{0}", kEarlierId, InBlocks(snapshot))},
      {0, "-ERR unknown command\r\n" + sized},
      {kWithHistory | kWithOtherId, "+CONTINUE\r\n"},
      {kWithHistory | kFailover, fmt::format("+CONTINUE {}\r\n", kEarlierId)}};
  Inputs inputs;
  for (const auto& [options, ending] : endings) {
    const std::string replies = Greetings(options) + ending + EncodeRequest({"PING"});
    inputs.push_back(fmt::format("{:c}{:c}{}", options, options, replies));
    inputs.push_back(fmt::format("{:c}{:c}REPLCONF rdb-only 1 rdb-filter-only functions\r\n{}",
                                 int{kAsPrimary}, 0, TalkToPrimary(options, replies, 1).sent));
  }
  return inputs;
}

}  // namespace

Target HandshakeTarget() { return {Run, Generate}; }

}  // namespace baton::fuzz

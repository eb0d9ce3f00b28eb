// The parts of replication that decide, without sockets.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "primary/sync_decision.h"
#include "replica/empty_guard.h"
#include "replica/handshake.h"
#include "support/command_test.h"

namespace baton {
namespace {

using testing::HasSubstr;

std::string Id(char digit) { return std::string(kIdLength, digit); }

TEST(SyncDecisionTest, ContinuesOnlyWhatItsOwnLogHolds) {
  const History history{.id = Id('c'), .earlier = {{Id('b'), 300}, {Id('a'), 200}}};
  const auto why = [&](const std::string& id, int64_t held) {
    const auto reason = WhyFullSync({history, 100, 500}, id, held + 1);
    return reason ? fmt::format("{}: {}", FullSyncReason::kNames[reason->kind], reason->text)
                  : "continued";
  };
  EXPECT_EQ(why(Id('c'), 500), "continued");
  EXPECT_EQ(why(Id('c'), 100), "continued");
  EXPECT_EQ(why(Id('b'), 300), "continued");
  EXPECT_EQ(why(Id('a'), 200), "continued");
  EXPECT_THAT(why(Id('c'), 501), HasSubstr("ahead: the replica is ahead"));
  EXPECT_THAT(why(Id('b'), 301), HasSubstr("is ahead"));
  EXPECT_THAT(why(Id('a'), 201), HasSubstr("is ahead"));
  EXPECT_THAT(why(Id('c'), 99), HasSubstr("too_far_behind: the replica is too far behind"));
  EXPECT_THAT(why(Id('d'), 500), HasSubstr("unknown"));
  EXPECT_THAT(why("?", -2), HasSubstr("no history"));
  EXPECT_THAT(why(Id('c'), -2), HasSubstr("no valid"));

  const std::vector<std::string> others = {Id('e'), Id('b')};
  EXPECT_FALSE(WhyFullSync({history, 100, 500}, Id('d'), 301, others));
  EXPECT_FALSE(WhyFullSync({history, 100, 500}, Id('a'), 301, others));
  EXPECT_TRUE(WhyFullSync({history, 100, 500}, Id('d'), 302, others));
}

// Feeds the replies one byte at a time. Returns all that is sent and how it ends, then the rest.
std::string Talk(Handshake::Options options, std::string_view replies) {
  Handshake handshake(std::move(options));
  std::string story = DescribeRequests(handshake.Start().bytes);
  ByteQueue input;
  for (size_t i = 0; i < replies.size(); ++i) {
    input.Append(replies.substr(i, 1));
    const Handshake::Action action = handshake.Feed(input);
    const std::string rest = " | " + std::string(input.view()) + std::string(replies.substr(i + 1));
    if (const auto* send = std::get_if<Handshake::Send>(&action)) {
      story += "; " + DescribeRequests(send->bytes);
    } else if (const auto* load = std::get_if<Handshake::LoadSnapshot>(&action)) {
      const auto& [id, offset, size, mark, in_blocks] = load->offer;
      return fmt::format("{} -> load {:.1} {} {}{:.1}{}{}", story, id, offset, size.value_or(0),
                         mark, in_blocks ? " in blocks" : "", rest);
    } else if (const auto* resume = std::get_if<Handshake::Resume>(&action)) {
      return fmt::format("{} -> resume {:.1}{}", story, resume->id, rest);
    } else if (const auto* error = std::get_if<Error>(&action)) {
      return story + " -> " + error->cause;
    } else if (std::holds_alternative<Handshake::StillRefused>(action)) {
      return story + " -> still refused";
    }
  }
  return story;
}

constexpr char kGreeted[] = "+PONG\r\n+OK\r\n+OK\r\n-ERR Unrecognized REPLCONF option\r\n";

TEST(HandshakeTest, LogsInAnnouncesItselfAndTakesAnOffer) {
  EXPECT_EQ(Talk({.user = "u", .password = "p", .announced = {"h", 7}},
                 "-NOAUTH x\r\n+OK\r\n+OK\r\n-ERR old\r\n+OK\r\n+OK\r\n\n\n+FULLRESYNC " + Id('a') +
                     " 55\r\n\n$9\r\nREDIS"),
            "PING; AUTH u p; REPLCONF listening-port 7; REPLCONF ip-address h; REPLCONF capa eof "
            "capa psync2 capa zstd-blocks capa eager-ack; REPLCONF version 9.0.0; "
            "PSYNC ? -1 -> load a 55 9 | REDIS");
  EXPECT_THAT(Talk({}, kGreeted + ("+FULLRESYNC " + Id('a')) + " 0\r\n$EOF:" + Id('e') + "\r\nR"),
              testing::EndsWith("load a 0 0e | R"));
  EXPECT_THAT(
      Talk({}, kGreeted + ("+FULLRESYNC " + Id('a')) + " 0\r\n$BLOCKS:" + Id('e') + "\r\nR"),
      testing::EndsWith("load a 0 0e in blocks | R"));
}

TEST(HandshakeTest, ResumesUnderTheOldIdOrANewOne) {
  const Handshake::Options options{.id = Id('a'), .offset = 41};
  EXPECT_THAT(Talk(options, kGreeted + std::string("+CONTINUE\r\n\n*1")),
              testing::EndsWith(" 42 -> resume a | \n*1"));
  EXPECT_THAT(Talk(options, kGreeted + ("+CONTINUE " + Id('b')) + "\r\n"), HasSubstr("resume b"));
}

TEST(HandshakeTest, NamesItsOtherIdsAndAFailoverThatMustLoseNothing) {
  EXPECT_THAT(
      Talk({.id = Id('a'), .other_ids = {Id('b'), Id('c')}, .takeover = Takeover::kLossless},
           kGreeted + std::string("-ERR old\r\n+OK\r\n")),
      testing::EndsWith("REPLCONF other-ids " + Id('b') + "," + Id('c') +
                        "; REPLCONF capa lossless-failover; PSYNC " + Id('a') + " 1 FAILOVER"));
}

TEST(HandshakeTest, GivesUpOnAnythingElse) {
  const std::string greeted = kGreeted;
  EXPECT_THAT(Talk({}, "-LOADING\r\n"), HasSubstr("answered PING"));
  EXPECT_THAT(Talk({.password = "p"}, "+PONG\r\n-WRONGPASS\r\n"), HasSubstr("answered AUTH"));
  EXPECT_THAT(Talk({.password = "p"}, "+PONG\r\n-ERR unknown command, with args: 'p'\r\n"),
              testing::EndsWith("command\""));
  for (const auto* reply : {"+CONTINUE", "-NOMASTERLINK", "+FULLRESYNC short 1"}) {
    EXPECT_THAT(Talk({}, greeted + reply + "\r\n"), HasSubstr("answered PSYNC"));
  }
  EXPECT_THAT(Talk({.id = Id('a'), .takeover = Takeover::kForced}, greeted + "-ERR no\r\n"),
              HasSubstr("1 FAILOVER -> it answered PSYNC"));
  EXPECT_THAT(Talk({}, greeted + "+FULLRESYNC " + Id('a') + " 0\r\n$-1\r\n"),
              HasSubstr("request for a snapshot"));
}

TEST(HandshakeTest, AsksForNoSnapshotThatItHasRefusedBefore) {
  const auto info = [](char id) {
    return "+PONG\r\n$61\r\n# R\r\nmaster_replid:" + Id(id) + "\r\n\r\n";
  };
  EXPECT_EQ(Talk({.refused_id = Id('a')}, info('a')), "PING; INFO replication -> still refused");
  EXPECT_EQ(Talk({.refused_id = Id('a')}, info('b')),
            "PING; INFO replication; REPLCONF listening-port 0");
}

TEST(EmptyGuardTest, RefusesOnlyAPrimaryThatLostItsData) {
  const History own{.id = Id('a'), .lineage = Id('1'), .primary = "p:1"};
  const auto refuses = [](const History& mine, const History& offered, uint64_t keys) {
    return WhyKeepOwnData({mine, 100}, {offered, keys}, "p:1").has_value();
  };
  const History restarted_empty{.id = Id('b'), .lineage = Id('2')};
  EXPECT_TRUE(refuses(own, restarted_empty, 0));
  EXPECT_TRUE(refuses(own, restarted_empty, 1000));
  EXPECT_TRUE(refuses(own, {.id = Id('b')}, 0));
  EXPECT_FALSE(refuses(own, {.id = Id('b')}, 1));
  EXPECT_FALSE(refuses(own, {.id = Id('a')}, 0));
  EXPECT_FALSE(refuses(own, {.id = Id('b'), .lineage = Id('1')}, 0));
  EXPECT_FALSE(refuses({.id = Id('a'), .earlier = {{Id('c'), 5}}, .primary = "p:1"},
                       {.id = Id('b'), .earlier = {{Id('c'), 9}}, .lineage = Id('2')}, 100));
  EXPECT_FALSE(WhyKeepOwnData({own, 0}, {restarted_empty, 0}, "p:1"));
  EXPECT_FALSE(WhyKeepOwnData({own, 100}, {restarted_empty, 0}, "elsewhere:1"));

  const History source_unknown{.id = Id('a'), .lineage = Id('1')};
  EXPECT_TRUE(refuses(source_unknown, restarted_empty, 49));
  EXPECT_FALSE(refuses(source_unknown, restarted_empty, 50));

  // A replica that was told to take the loss vouches for it to its own replicas, sync after sync.
  const History middle = HistoryAfterSync({own, 100}, restarted_empty, "top:1");
  EXPECT_FALSE(refuses(own, middle, 0));
  EXPECT_FALSE(refuses(own, HistoryAfterSync({middle, 0}, restarted_empty, "top:1"), 0));
  // One that was itself empty does not.
  EXPECT_TRUE(refuses(own, HistoryAfterSync({{.id = Id('c')}, 0}, restarted_empty, "top:1"), 0));
}

}  // namespace
}  // namespace baton

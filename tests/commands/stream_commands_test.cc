// What the comparison with Redis 7.0 cannot show: effects, time, waiting, and newer behaviour.

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <string>

#include "commands/script.h"

namespace baton {
namespace {

using testing::EndsWith;
using testing::HasSubstr;
using testing::StartsWith;

constexpr std::string_view kBadId = "-ERR Invalid stream ID specified as stream command argument";

class StreamCommandsTest : public ScriptTest {
 protected:
  // Stream s with the entries 1-0 to `count`-0, each a=1, and the group g, which has read none.
  void GivenEntries(int count) {
    for (int i = 1; i <= count; ++i) Run("XADD s " + std::to_string(i) + " a 1");
    Given({"XGROUP CREATE s g 0 MKSTREAM"});
  }

  // The ids of the live entries, as in "1-0 2-0".
  std::string Ids() {
    std::string ids;
    for (int i = 1; i < 20; ++i) {
      const std::string id = std::to_string(i) + "-0";
      if (Run(fmt::format("XRANGE s {0} {0}", id)) != "[]") ids += (ids.empty() ? "" : " ") + id;
    }
    return ids;
  }

  TestClient other{engine};
};

TEST_F(StreamCommandsTest, AddPassesOnTheWholeId) {
  Play({
      {"XADD s * a 1", R"("1000000-0")", "XADD s 1000000-0 a 1"},
      {"XADD s * a 1", R"("1000000-1")", "XADD s 1000000-1 a 1"},
      {"XADD s 2000000-* a 1", R"("2000000-0")", "XADD s 2000000-0 a 1"},
      {"XADD s NOMKSTREAM * a 1", R"("2000000-1")", "XADD s 2000000-1 a 1"},
      {"XADD s 2000000-18446744073709551615 a 1", R"("2000000-18446744073709551615")"},
      {"XADD s 2000000-* a 1",
       "-ERR The ID specified in XADD is equal or smaller than the target stream top item", ""},
      {"XADD s * a 1", R"("2000001-0")"},
      {"XADD s 18446744073709551615-18446744073709551615 a 1",
       R"("18446744073709551615-18446744073709551615")"},
      {"XADD s * a 1",
       "-ERR The stream has exhausted the last possible ID, unable to add more items", ""},
      {"XADD t NOMKSTREAM * a 1", "nil", ""},
      {"XADD t 0-0 a 1", "-ERR The ID specified in XADD must be greater than 0-0", ""},
      {"XGROUP CREATE t g x MKSTREAM", kBadId, ""},
      {"EXISTS t", "0"},
      {"XADD t 0-* a 1", R"("0-1")"},
      {"TYPE t", "stream"},
      {"XDEL t 0-1 0-1 7", "1", "XDEL t 0-1"},
      {"EXISTS t", "1"},
  });
}

TEST_F(StreamCommandsTest, TrimsArePassedOnAsExactOnes) {
  Given({"CONFIG SET stream-node-max-entries 3"});
  GivenEntries(10);
  Play({
      {"XTRIM s MAXLEN ~ 8", "0", ""},
      {"XTRIM s MAXLEN ~ 0 LIMIT 5", "3", "XTRIM s MAXLEN = 7"},
      {"XADD s MINID ~ 9 11 a 1", R"("11-0")", "XADD s MAXLEN = 5 11-0 a 1"},
      {"XADD s MAXLEN 100 12 a 1", R"("12-0")", "XADD s 12-0 a 1"},
      {"XTRIM s MINID 9", "2", "XTRIM s MAXLEN = 4"},
      {"XTRIM s MAXLEN 1 LIMIT 1",
       "-ERR syntax error, LIMIT cannot be used without the special ~ option"},
  });
  TestClient primary(engine, ClientKind::kPrimary);
  primary.Run("XTRIM s MAXLEN = 1 LIMIT 1");
  EXPECT_EQ(Ids(), "12-0");
}

TEST_F(StreamCommandsTest, GroupReadsArePassedOnAsTheirOutcome) {
  GivenEntries(3);
  Play({
      {"XREADGROUP GROUP g c COUNT 2 STREAMS s >",
       R"([["s", [["1-0", ["a", "1"]], ["2-0", ["a", "1"]]]]])",
       "MULTI; XGROUP CREATECONSUMER s g c; "
       "XCLAIM s g c 0 1-0 2-0 TIME 1000000 RETRYCOUNT 1 FORCE JUSTID LASTID 2-0; "
       "XGROUP SETID s g 2-0 ENTRIESREAD 2; EXEC"},
      {"XREADGROUP GROUP g c NOACK STREAMS s >", R"([["s", [["3-0", ["a", "1"]]]]])",
       "XGROUP SETID s g 3-0 ENTRIESREAD 3"},
      {"XREADGROUP GROUP g c STREAMS s >", "nil-array", ""},
      {"XREADGROUP GROUP g new STREAMS s >", "nil-array", "XGROUP CREATECONSUMER s g new"},
      {"XDEL s 1", "1"},
  });
  Advance(Millis(500));
  Play({
      {"XREADGROUP GROUP g c STREAMS s 0", R"([["s", [["1-0", nil-array], ["2-0", ["a", "1"]]]]])",
       "XCLAIM s g c 0 2-0 TIME 1000500 RETRYCOUNT 2 FORCE JUSTID LASTID 3-0"},
      {"XPENDING s g - + 9", R"([["1-0", "c", 500, 1], ["2-0", "c", 0, 2]])"},
      {"XINFO CONSUMERS s g", R"([["name", "c", "pending", 2, "idle", 0, "inactive", 500], )"
                              R"(["name", "new", "pending", 0, "idle", 500, "inactive", -1]])"},
      {"XACK s g 2 3", "1", "XACK s g 2-0"},
      {"XACK s g 2", "0", ""},
  });
}

TEST_F(StreamCommandsTest, ClaimsGoByIdleTime) {
  GivenEntries(4);
  Given({"XREADGROUP GROUP g c COUNT 3 STREAMS s >", "XDEL s 3"});
  Advance(Millis(100));
  Play({
      {"XCLAIM s g d 101 1", "[]", "XGROUP CREATECONSUMER s g d"},
      {"XCLAIM s g d 100 1 IDLE 40", R"([["1-0", ["a", "1"]]])",
       "XCLAIM s g d 0 1-0 TIME 1000060 RETRYCOUNT 2 FORCE JUSTID LASTID 3-0"},
      {"XAUTOCLAIM s g d 50 - JUSTID", R"(["0-0", ["2-0"], ["3-0"]])",
       "MULTI; XACK s g 3-0; "
       "XCLAIM s g d 0 2-0 TIME 1000100 RETRYCOUNT 1 FORCE JUSTID LASTID 3-0; EXEC"},
      {"XCLAIM s g d 0 2 TIME 2000000 RETRYCOUNT 9223372036854775807 JUSTID", R"(["2-0"])"},
      {"XAUTOCLAIM s g d 0 (1 COUNT 1", R"(["0-0", [["2-0", ["a", "1"]]], []])",
       "XCLAIM s g d 0 2-0 TIME 1000100 RETRYCOUNT 9223372036854775807 FORCE JUSTID LASTID 3-0"},
      {"XPENDING s g IDLE 40 - + 9", R"([["1-0", "d", 40, 2]])"},
      {"XCLAIM s g d 0 4 LASTID 4", "[]", "XGROUP SETID s g 4-0 ENTRIESREAD 3"},
  });
}

TEST_F(StreamCommandsTest, AReplayTakesThePrimarysWord) {
  GivenEntries(3);
  TestClient primary(engine, ClientKind::kPrimary);
  primary.Run("XCLAIM s g c 0 1-0 TIME 1000007 RETRYCOUNT 1 FORCE JUSTID LASTID 1-0");
  EXPECT_THAT(Run("XINFO STREAM s FULL"),
              HasSubstr(R"("entries-read", 1, "lag", 2, "pel-count", 1, )"
                        R"("pending", [["1-0", "c", 1000007, 1]])"));

  Given({"XDEL s 3"});
  EXPECT_EQ(Run("XSETID s 2"),
            "-ERR The ID specified in XSETID is smaller than current max_deleted_entry_id");
  primary.Run("XSETID s 2");
  EXPECT_EQ(primary.state().replay_error, "");

  for (const char* newer : {"XADD s NEWOPTION 5-0 a 1", "XTRIM s MAXAGE 1", "XCLAIM s g c 0 1 NEW",
                            "XGROUP SETID s g 0 NEW", "XCFGSET s NEW 1", "XDEL s NEW 1",
                            "XNACK s g NEW IDS 1 1", "XDELEX s NEW IDS 1 1"}) {
    primary.Run(newer);
    EXPECT_TRUE(IsNotUnderstood(std::exchange(primary.state().replay_error, {}))) << newer;
  }
  EXPECT_EQ(Ids(), "1-0 2-0");
}

TEST_F(StreamCommandsTest, PlusReadsTheLastLiveEntry) {
  GivenEntries(3);
  Given({"XDEL s 3", "HELLO 3"});
  Play({{"XREAD STREAMS nothing s + +", R"({"s", [["2-0", ["a", "1"]]]})"},
        {"XREAD STREAMS s $", "nil"}});
}

TEST_F(StreamCommandsTest, AWaitingReadKeepsItsPlaceInTheStream) {
  GivenEntries(1);
  EXPECT_EQ(other.Run("XREAD BLOCK 0 STREAMS s t $ $"), "");
  Given({"MULTI", "XADD s 2 a 1", "XDEL s 2", "EXEC", "SET t text", "DEL t"});
  EXPECT_EQ(other.Receive(), "");
  Given({"MULTI", "XADD s 3 a 1", "XADD s 4 a 1", "EXEC"});
  EXPECT_EQ(other.Receive(), R"([["s", [["3-0", ["a", "1"]], ["4-0", ["a", "1"]]]]])");

  EXPECT_EQ(other.Run("XREAD BLOCK 100 STREAMS s 9"), "");
  Given({"XADD s 5 a 1", "DEL s"});
  Advance(Millis(99));
  EXPECT_EQ(other.Receive(), "");
  Advance(Millis(1));
  EXPECT_EQ(other.Receive(), "nil-array");
  Play({{"MULTI", "OK"}, {"XREAD BLOCK 0 STREAMS s $", "QUEUED"}, {"EXEC", "[nil-array]"}});
}

TEST_F(StreamCommandsTest, WaitingConsumersTakeTurns) {
  GivenEntries(0);
  TestClient second(engine);
  EXPECT_EQ(other.Run("XREADGROUP GROUP g c BLOCK 0 STREAMS s >"), "");
  EXPECT_EQ(Propagated(), "XGROUP CREATECONSUMER s g c");
  EXPECT_EQ(second.Run("XREADGROUP GROUP g d BLOCK 0 STREAMS s >"), "");
  Play({{"XADD s 1 a 1", R"("1-0")",
         "XADD s 1-0 a 1; MULTI; XCLAIM s g c 0 1-0 TIME 1000000 RETRYCOUNT 1 FORCE JUSTID LASTID "
         "1-0; XGROUP SETID s g 1-0 ENTRIESREAD 1; EXEC"}});
  EXPECT_THAT(other.Receive(), HasSubstr("1-0"));
  EXPECT_EQ(second.Receive(), "");
  Given({"XADD s 2 a 1"});
  EXPECT_THAT(second.Receive(), HasSubstr("2-0"));
}

TEST_F(StreamCommandsTest, AWaitingConsumerLearnsThatItsGroupIsGone) {
  constexpr std::string_view kNoGroup =
      "-NOGROUP No such key 's' or consumer group 'g' in XREADGROUP with GROUP option";
  const std::pair<std::string_view, std::string_view> cases[] = {
      {"DEL s", kNoGroup},      {"XGROUP DESTROY s g", kNoGroup}, {"FLUSHALL", kNoGroup},
      {"RENAME s t", kNoGroup}, {"SWAPDB 0 1", kNoGroup},         {"PEXPIRE s 10", kNoGroup},
      {"SET s text", kWrong},
  };
  for (const auto& [request, error] : cases) {
    Given({"FLUSHALL", "XGROUP CREATE s g $ MKSTREAM"});
    EXPECT_EQ(other.Run("XREADGROUP GROUP g c BLOCK 0 STREAMS s >"), "");
    Given({request});
    Advance(Millis(20));
    Run("EXISTS s");
    EXPECT_EQ(other.Receive(), error) << request;
  }
}

TEST_F(StreamCommandsTest, GroupsAreNoChangeToWatch) {
  GivenEntries(1);
  other.Run("WATCH s");
  Given({"XREADGROUP GROUP g c STREAMS s >", "XACK s g 1"});
  Play(other, {{"MULTI", "OK"}, {"EXEC", "[]"}, {"WATCH s", "OK"}});
  Given({"XDEL s 1"});
  Play(other, {{"MULTI", "OK"}, {"EXEC", "nil-array"}});
}

TEST_F(StreamCommandsTest, WritesSendTheirEvents) {
  std::string events;
  const auto listener = engine.events().key_event.Subscribe([&](int, auto key, KeyEvent event) {
    if (event.kind == kStreamEvent && key == "s") events.append(event.name).append(" ");
  });
  Given({"XADD s 1 a 1", "XADD s MAXLEN 1 2 a 1", "XGROUP CREATE s g 0", "XGROUP SETID s g 0",
         "XREADGROUP GROUP g c STREAMS s >", "XGROUP CREATECONSUMER s g c", "XACK s g 2",
         "XGROUP DELCONSUMER s g c", "XGROUP DESTROY s g", "XADD s 3 a 1", "XTRIM s MAXLEN 1",
         "XTRIM s MAXLEN 1", "XDEL s 3", "XSETID s 9"});
  listener.Set(false);
  EXPECT_EQ(events,
            "xadd xadd xtrim xgroup-create xgroup-setid xgroup-createconsumer xgroup-delconsumer "
            "xgroup-destroy xadd xtrim xdel xsetid ");
}

TEST_F(StreamCommandsTest, DeletionsCanMindTheGroups) {
  GivenEntries(6);
  Given({"XGROUP CREATE s h 0", "XREADGROUP GROUP g c COUNT 5 STREAMS s >",
         "XREADGROUP GROUP h c STREAMS s >", "XACK s h 1"});
  Play({
      {"XDELEX s ACKED IDS 2 1 6", "[2, 2]", ""},
      {"XACKDEL s g ACKED IDS 3 1 2 6", "[1, 2, -1]", "MULTI; XACK s g 1-0 2-0; XDEL s 1-0; EXEC"},
      {"XDELEX s IDS 2 3 9", "[1, -1]", "XDEL s 3-0"},
      {"XDELEX s IDS 1 3 DELREF", "[-1]", "MULTI; XACK s g 3-0; XACK s h 3-0; EXEC"},
      {"XACKDEL s g DELREF IDS 1 4", "[1]", "MULTI; XACK s g 4-0; XACK s h 4-0; XDEL s 4-0; EXEC"},
      {"XACKDEL s g KEEPREF IDS 2 5 5", "[1, -1]", "MULTI; XACK s g 5-0; XDEL s 5-0; EXEC"},
      {"XPENDING s h", R"([3, "2-0", "6-0", [["c", "3"]]])"},
      {"XACKDEL s nothing IDS 1 2", "[-1]", ""},
      {"XDELEX nothing IDS 2 1 2", "[-1, -1]", ""},
      {"XDELEX s IDS 2 2", "-ERR The `numids` parameter must match the number of arguments"},
      {"XDELEX s IDS 0 2", "-ERR Number of IDs must be a positive integer"},
      {"XDELEX s IDS 2 2 x", kBadId},
      {"XDELEX s ACKED DELREF IDS 1 2", kSyntax},
  });
  EXPECT_EQ(Ids(), "2-0 6-0");
}

TEST_F(StreamCommandsTest, TrimsCanMindTheGroups) {
  GivenEntries(7);
  Given({"XREADGROUP GROUP g c COUNT 5 STREAMS s >", "XACK s g 1 3", "COPY s copy"});
  Play({
      {"XTRIM s MAXLEN 0 ACKED", "2", "MULTI; XDEL s 3-0; XTRIM s MAXLEN = 5; EXEC"},
      {"XTRIM s ACKED MAXLEN 0", "0", ""},
      {"XADD s DELREF MINID 5 8 a 1", R"("8-0")",
       "MULTI; XADD s 8-0 a 1; XACK s g 2-0 4-0; XTRIM s MAXLEN = 4; EXEC"},
      {"XTRIM s KEEPREF MAXLEN 3", "1", "XTRIM s MAXLEN = 3"},
      {"XPENDING s g", R"([1, "5-0", "5-0", [["c", "1"]]])"},
  });
  EXPECT_THAT(Run("XINFO STREAM s"), HasSubstr(R"("max-deleted-entry-id", "3-0")"));

  TestClient primary(engine, ClientKind::kPrimary);
  primary.Run("XTRIM copy MAXLEN = 5 ACKED");
  EXPECT_THAT(Run("XINFO STREAM copy"),
              AllOf(StartsWith(R"(["length", 5,)"), HasSubstr(R"("max-deleted-entry-id", "0-0")")));
}

TEST_F(StreamCommandsTest, ReleasedEntriesCanBeClaimedAtOnce) {
  GivenEntries(4);
  Given({"XREADGROUP GROUP g c COUNT 3 STREAMS s >"});
  Play({
      {"XNACK s g FAIL IDS 1 4", "0", ""},
      {"XNACK s g SILENT IDS 1 1", "1"},
      {"XNACK s g FAIL IDS 2 2 9", "1"},
      {"XNACK s g FATAL IDS 1 3", "1"},
      {"XNACK s g FAIL IDS 1 4 RETRYCOUNT 7 FORCE", "1"},
      {"XPENDING s g - + 9",
       R"([["1-0", "", 1000000, 0], ["2-0", "", 1000000, 1], )"
       R"(["3-0", "", 1000000, 9223372036854775807], ["4-0", "", 1000000, 7]])"},
      {"XAUTOCLAIM s g d 60000 - COUNT 2 JUSTID", R"(["3-0", ["1-0", "2-0"], []])"},
  });
}

TEST_F(StreamCommandsTest, AnIdempotentAddHappensOnce) {
  Play({
      {"XADD s IDMP p t * a 1", R"("1000000-0")", "XADD s IDMP p t 1000000-0 a 1"},
      {"XADD s IDMP p t * a 2", R"("1000000-0")", ""},
      {"XADD s IDMP q t * a 1", R"("1000000-1")"},
      {"XADD s IDMPAUTO p * a 1 b 2", R"("1000000-2")"},
      {"XADD s IDMPAUTO p * b 2 a 1", R"("1000000-2")", ""},
      {"XADD s IDMP p u 9000000 a 1",
       "-ERR syntax error, IDMP/IDMPAUTO can be used only with auto-generated IDs"},
      {"XIDMPRECORD s p u 1000000-1", "OK", "XIDMPRECORD s p u 1000000-1"},
      {"XIDMPRECORD s p v 5", "-ERR No such message in stream"},
      {"XADD s IDMP p u * a 1", R"("1000000-1")", ""},
      {"XCFGSET s IDMP-MAXSIZE 100", "OK", ""},
      {"XCFGSET s IDMP-MAXSIZE 0", "-ERR IDMP-MAXSIZE must be between 1 and 10000 entries"},
      {"XCFGSET s", kSyntax},
  });
  EXPECT_THAT(Run("XINFO STREAM s"), HasSubstr(R"("pids-tracked", 2, "iids-tracked", 4, )"
                                               R"("iids-added", 4, "iids-duplicates", 3)"));
  TestClient primary(engine, ClientKind::kPrimary);
  primary.Run("XADD s IDMP p t 1000000-3 a 1");
  Play({{"XADD s IDMP p t * a 1", R"("1000000-3")"},
        {"XCFGSET s IDMP-DURATION 1", "OK", "XCFGSET s IDMP-DURATION 1"},
        {"XADD s IDMP p t * a 1", R"("1000000-4")"}});
  Advance(Millis(1000));
  EXPECT_EQ(Run("XADD s IDMP p t * a 1"), R"("1001000-0")");
}

TEST_F(StreamCommandsTest, ADuplicateFromThePrimaryAddsNothingHoweverLateItComes) {
  TestClient primary(engine, ClientKind::kPrimary);
  primary.Run("XADD s IDMP p t 1000000-0 a 1");
  primary.Run("XADD s IDMP p t * a 1");
  EXPECT_THAT(Run("XINFO STREAM s"), HasSubstr(R"("iids-added", 1, "iids-duplicates", 1)"));
  Advance(Millis(200'000));
  primary.Run("XADD s IDMP p t MAXLEN 0 * a 1");
  EXPECT_EQ(primary.state().replay_error, "");
  EXPECT_EQ(Run("XRANGE s - +"), R"([["1000000-0", ["a", "1"]]])");
}

TEST_F(StreamCommandsTest, HelpListsTheSubcommands) {
  EXPECT_THAT(Run("XGROUP HELP"), AllOf(HasSubstr("CREATECONSUMER <key>"), EndsWith("]")));
  EXPECT_THAT(Run("XINFO HELP"), HasSubstr("STREAM <key> [FULL"));
}

}  // namespace
}  // namespace baton

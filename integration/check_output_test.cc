// baton-check's convert, log and recover, which write the data out in another form.

#include <map>

#include "base/file_system.h"
#include "base/hash.h"
#include "support/check_fixture.h"

namespace baton::integration {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

class CheckOutputTest : public CheckFixture {
 protected:
  // The offset, time, database and words of each command that `log` lists.
  static std::vector<Command> Listed(const std::string& path, Flags filters = {}) {
    filters.insert(filters.begin(), {"log", path});
    const std::string table = Check(0, filters);
    std::vector<Command> rows;
    for (const std::string_view line : Split(table, '\n')) {
      if (line.empty() || line.starts_with("OFFSET")) continue;
      rows.push_back(SplitWords(line).value_or(Command()));
    }
    return rows;
  }

  void AwaitNextMillisecond() {
    const UnixMs now = SystemClock().Now();
    ASSERT_TRUE(WaitFor([&] { return SystemClock().Now() > now + 1; }));
  }
};

TEST_F(CheckOutputTest, ConvertKeepsTheData) {
  const Node node = StartBaton(WithAof());
  WriteEachType(node);
  const std::string out = ScratchPath("out");
  for (const auto& [version, header] : std::map<std::string, std::string>{
           {"6", "REDIS0006"}, {"10", "REDIS0010"}, {"80", "VALKEY080"}}) {
    Check(0, {"convert", node.dir(), out, "--rdb-version", version});
    EXPECT_EQ(ReadFile(out).substr(0, header.size()), header);
    EXPECT_EQ(ReadFile(out).find("repl-id"), std::string::npos);
    EXPECT_TRUE(SameContents(StartOn(version == "80" ? kBaton : kRedis, out), node));
  }
  Check(0, {"convert", out, ScratchPath("resp"), "--resp"});
  for (const char* program : {kBaton, kRedis}) {
    const Node target = Start(program);
    const ProgramResult piped =
        RunProgram({"redis-cli", "-h", target.host(), "-p", target.port(), "--pipe"},
                   ReadFile(ScratchPath("resp")));
    EXPECT_THAT(piped.output, HasSubstr("errors: 0,"));
    EXPECT_TRUE(SameContents(target, node));
  }
}

TEST_F(CheckOutputTest, ConvertKeepsDeadlinesThatHavePassed) {
  const std::string commands = Resp({"SELECT 0", "SET k v", "PEXPIREAT k 5"});
  Check(0, {"convert", NewFile("a.aof", commands), ScratchPath("a.rdb"), "--rdb-version", "10"});
  EXPECT_THAT(Check(0, {"convert", ScratchPath("a.rdb"), ScratchPath("b"), "--resp"}),
              HasSubstr("1 key whose deadline has passed"));
  EXPECT_EQ(ReadFile(ScratchPath("b")), commands);
}

TEST_F(CheckOutputTest, OutputNeverReplacesWhatMatters) {
  const Node node = StartBaton(WithAof());
  Write(node, {"SET k v", "SAVE"});
  Must(SystemFiles().Link(Increment(node), ScratchPath("link")));
  for (const std::string& out : {node.Path(kManifest), Increment(node), ScratchPath("link")}) {
    EXPECT_THAT(Check(2, {"convert", node.dir(), out, "--resp"}), HasSubstr("replace the input"));
    EXPECT_THAT(Check(2, {"recover", node.dir(), out, "--until", "2100-01-01"}),
                HasSubstr("replace the input"));
  }
  EXPECT_THAT(Check(2, {"convert", node.dir(), node.Path("dump.rdb"), "--resp"}),
              HasSubstr("in use"));
  Check(1, {"convert", NewFile("torn.aof", "*1\r\n"), NewFile("out", "old"), "--resp"});
  EXPECT_EQ(ReadFile(ScratchPath("out")), "old");
}

TEST_F(CheckOutputTest, FieldDeadlinesRaiseTheVersionOrAreDroppedOnRequest) {
  const std::string aof =
      NewFile("a.aof", Resp({"HSET h f v", "HPEXPIREAT h 4000000000000 FIELDS 1 f", "SET a 1"}));
  const std::string out = ScratchPath("out");
  EXPECT_THAT(Check(2, {"convert", aof, out, "--rdb-version", "11"}),
              HasSubstr("--drop-field-deadlines"));
  EXPECT_FALSE(FileExists(out));
  EXPECT_THAT(Check(0, {"recover", aof, out, "--until", "0+3"}), HasSubstr("RDB version 12"));
  Check(0, {"convert", aof, out, "--resp"});
  EXPECT_THAT(ReadFile(out), HasSubstr(Resp({"HPEXPIREAT h 4000000000000 FIELDS 1 f"})));
  EXPECT_THAT(Check(0, {"convert", aof, out, "--rdb-version", "10", "--drop-field-deadlines"}),
              testing::AllOf(HasSubstr("RDB version 10"), HasSubstr("dropped 1 deadline")));
}

TEST_F(CheckOutputTest, MemberDeadlinesAreNeverLostInSilence) {
  using std::string_literals::operator""s;
  const std::string set = "\x23\1h\0\0\0\0\0\4\0\0\1\1\1m"s;
  const std::string aof = NewFile(
      "a.aof", "REDIS0017" + set + "\xff" + std::string(8, '\0') + Resp({"SET a 1", "DEL a"}));
  EXPECT_THAT(Check(0, {"verify", aof}), HasSubstr("does not keep 1 deadline"));
  const std::string out = ScratchPath("out");
  for (Flags words :
       {Flags{"convert", aof, out, "--resp"}, Flags{"recover", aof, out, "--until", "0+2"}}) {
    EXPECT_THAT(Check(2, words), HasSubstr("--drop-field-deadlines"));
    EXPECT_FALSE(FileExists(out));
    words.emplace_back("--drop-field-deadlines");
    EXPECT_THAT(Check(0, words), HasSubstr("first in the key \"h\""));
    Must(SystemFiles().Remove(out));
  }
}

TEST_F(CheckOutputTest, RecoverUndoesAFlushOnARunningServer) {
  for (const char* preamble : {"yes", "no"}) {
    const Node node = StartBaton(WithAof({"--aof-use-rdb-preamble", preamble}));
    WriteEachType(node);
    Rewrite(node);
    node.Run("SET", "late", "1");
    node.Restart();
    AwaitNextMillisecond();
    const Contents at_start = node.Dump();
    // In one batch, if the server reads them at once.
    node.Pipeline({{"SET", "last", "1"}, {"FLUSHALL"}, {"SET", "after", "1"}});
    Contents before = at_start;
    before[R"(db0 "last")"] = before.at(R"(db0 "late")");

    const auto rows = Listed(node.dir());
    ASSERT_EQ(rows.size(), 4);
    EXPECT_THAT(Listed(node.dir(), {"--command", "flushall"}), ElementsAre(rows[2]));
    EXPECT_EQ(Listed(node.dir(), {"--since", rows[1][1]}).size(), 3);
    EXPECT_THAT(Listed(node.dir(), {"--until", rows[1][1]}), ElementsAre(rows[0]));
    EXPECT_THAT(Listed(node.dir(), {"--db", "1"}), IsEmpty());
    EXPECT_EQ(Recovered(node.dir(), rows[2][0]), before);
    EXPECT_EQ(ReadFile(ScratchPath("out.rdb")).find("repl-id"), std::string::npos);
    EXPECT_EQ(Recovered(node.dir(), rows[1][1]), at_start);

    for (const char* outside : {"offset:1", "offset:99999999", "1", "2001-01-01T00:00:00Z"}) {
      EXPECT_THAT(Check(2, {"recover", node.dir(), ScratchPath("no"), "--until", outside}),
                  AllOf(HasSubstr("does not cover"), HasSubstr(rows[3][1])));
    }
  }
}

TEST_F(CheckOutputTest, ReplicasFollowARecoveredPrimary) {
  const Node primary = StartBaton(WithAof());
  const Node replica = StartReplica(kBaton, primary, WithAof({"--replica-read-only", "no"}));
  WriteEachType(primary);
  const Contents before = primary.Dump();
  ASSERT_TRUE(WaitForSync(replica, primary));
  Write(replica, {"SET own 1", "DEL own", "FLUSHALL"});
  primary.Run("FLUSHALL");
  ASSERT_TRUE(WaitForSync(replica, primary));

  const auto flushes = Listed(replica.dir(), {"--command", "FLUSHALL"});
  ASSERT_EQ(flushes.size(), 2);
  EXPECT_THAT(Recovered(replica.dir(), flushes[1][0]), IsEmpty());
  EXPECT_EQ(Recovered(replica.dir(), flushes[0][0]), before);

  primary.Kill();
  Must(SystemFiles().Rename(primary.Path("appendonlydir"), primary.Path("old")));
  WriteFile(primary.Path("dump.rdb"), ReadFile(ScratchPath("out.rdb")));
  primary.Start();
  ASSERT_TRUE(WaitForInfo(primary, "sync_full", "1"));
  ASSERT_TRUE(WaitForSync(replica, primary));
  EXPECT_EQ(replica.Dump(), before);
}

TEST_F(CheckOutputTest, RecoverStopsBeforeATransactionAndBeforeDamage) {
  const Node node = StartBaton(WithAof());
  node.Run("SET", "a", "1");
  const Contents before = node.Dump();
  Write(node, {"MULTI", "SET b 2", "FLUSHALL", "SET c spoiled", "EXEC"});
  node.Kill();
  const auto rows = Listed(node.dir());
  ASSERT_EQ(rows.size(), 6);
  EXPECT_EQ(Recovered(node.dir(), rows[3][0]), before);

  Spoil(Increment(node), "spoiled");
  EXPECT_EQ(Recovered(node.dir(), rows[1][0]), before);
  for (const std::string& until : {rows[3][0], std::string("2100-01-01")}) {
    EXPECT_THAT(Check(1, {"recover", node.dir(), ScratchPath("no"), "--until", until}),
                HasSubstr("fails its checksum"));
  }
  EXPECT_THAT(Check(1, {"log", node.dir()}), HasSubstr("SET a 1"));
}

TEST_F(CheckOutputTest, RecoverReadsRedisOwnAof) {
  const Node node = StartRedis(WithAof());
  WriteEachType(node);
  const Contents before = node.Dump();
  Write(node, {"FLUSHALL", "SET after 1"});
  const auto rows = Listed(node.dir(), {"--command", "FLUSHALL"});
  ASSERT_EQ(rows.size(), 1);
  EXPECT_EQ(Recovered(node.dir(), rows[0][0]), before);
  EXPECT_THAT(Check(2, {"recover", node.dir(), ScratchPath("no"), "--until", "2100-01-01"}),
              HasSubstr("carry no time"));
  EXPECT_THAT(Check(2, {"recover", node.dir(), ScratchPath("no"), "--until", "0+999"}),
              HasSubstr("no command at"));
}

TEST_F(CheckOutputTest, TimesComeInEveryForm) {
  const std::string aof =
      NewFile("a.aof", Resp({"#TS:1600000000", "SET a 1", "#TS:1600000060", "FLUSHALL"}));
  const auto recover = [&](const char* until) {
    return RunProgram({"env", "TZ=CET-1CEST,M3.5.0,M10.5.0/3",
                       Must(harness::FindProgram("baton-check")), "recover", aof,
                       ScratchPath("out.rdb"), "--until", until});
  };
  for (const char* until :
       {"1600000060", "@1600000060", "time:1600000060.000", "2020-09-13T12:27:40Z",
        "2020-09-13T07:27:40.0-05:00", "20200913T175740+0530", "2020-09-13 14:27:40"}) {
    EXPECT_THAT(recover(until).output,
                AllOf(HasSubstr("Until      the time 2020-09-13T12:27:40.000Z"),
                      HasSubstr("Before     FLUSHALL"), HasSubstr(" 1 key,")))
        << until;
  }
  for (const char* until : {"2020-10-25T02:30", "2021-03-28T02:30"}) {
    EXPECT_THAT(recover(until).errors, HasSubstr("add a zone"));
  }
}

TEST_F(CheckOutputTest, ANumberThatFitsBothMeaningsIsRefused) {
  const std::string body = Resp({"SET a 1"});
  const std::string header =
      fmt::format("#B1 S {} 1600000000 1600000000000 {:016x} ", body.size(), Crc64(0, body));
  const std::string aof =
      NewFile("a.aof",
              fmt::format("{}{:08x}\r\n{}", header, static_cast<uint32_t>(Crc64(0, header)), body));
  EXPECT_THAT(Check(2, {"recover", aof, ScratchPath("no"), "--until", "1600000001"}),
              HasSubstr("offset:1600000001 or time:1600000001"));
  EXPECT_EQ(Recovered(aof, "offset:1600000001").size(), 0);
  EXPECT_EQ(Recovered(aof, "time:1600000001").size(), 1);
}

}  // namespace
}  // namespace baton::integration

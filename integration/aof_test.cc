// The AOF under kills, rewrites, full disks and damage.

#include <fmt/core.h>

#include <csignal>

#include "base/random.h"
#include "support/background_writer.h"
#include "support/persistence_test.h"
#include "support/random_commands.h"

namespace baton::integration {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

constexpr char kIncrement[] = "appendonlydir/appendonly.aof.1.incr.aof";

class AofTest : public PersistenceTest {
 protected:
  static void ExpectToSurviveAKill(const Node& node, const Flags& flags = WithAof()) {
    const Contents before = node.Dump();
    node.Kill();
    node.Start(flags);
    EXPECT_EQ(harness::DescribeDifferences(before, node.Dump()), "");
  }

  static std::vector<std::string> FilesOf(const Node& node) {
    return ListFolder(node.Path("appendonlydir"));
  }
};

class AofPolicyTest : public AofTest, public testing::WithParamInterface<const char*> {
 protected:
  static Flags flags() { return WithAof({"--appendfsync", GetParam()}); }
};

INSTANTIATE_TEST_SUITE_P(Fsync, AofPolicyTest, testing::Values("always", "everysec", "no"));

TEST_P(AofPolicyTest, AKillAmidWritesLosesNothingAcknowledged) {
  const Node node = StartBaton(flags());
  Random random(1);
  for (int round = 0; round < 5; ++round) {
    const BackgroundWriter noise(node, round);
    Client client = node.Connect();
    for (int i = 0; i < 2000; ++i) client.Send("INCR", "counter");
    int64_t acknowledged = 0;
    for (uint64_t i = random.Below(2000) + 1; i > 0; --i) acknowledged = client.Receive().integer;
    node.Kill();
    for (Reply reply; (reply = client.Receive()).ok();) acknowledged = reply.integer;
    node.Start();
    ASSERT_GT(acknowledged, 0);
    ASSERT_GE(node.Run("INCRBY", "counter", 0).integer, acknowledged);
  }
  ExpectToSurviveAKill(node, flags());
}

TEST_P(AofPolicyTest, AFullDiskRefusesWritesServesReadsAndPasses) {
  const Node node = StartBaton(flags());
  node.LimitFileSize(50'000);
  const std::string value(3000, 'v');
  int64_t acknowledged = 0;
  Reply reply;
  while ((reply = node.Run("RPUSH", "list", value)).ok()) ASSERT_LT(++acknowledged, 100);
  EXPECT_TRUE(reply.IsError("MISCONF Errors writing to the AOF file"));
  EXPECT_TRUE(node.Run("SET", "k", "v").IsError("MISCONF"));
  EXPECT_EQ(node.Run("LINDEX", "list", 0), Reply::Bulk(value));
  EXPECT_EQ(node.Info("aof_last_write_status"), "err");
  EXPECT_TRUE(WaitFor([&] { return ReadFile(node.Path(kIncrement)).ends_with(value + "\r\n"); }));

  node.LimitFileSize(std::nullopt);
  ASSERT_TRUE(WaitForInfo(node, "aof_last_write_status", "ok"));
  EXPECT_EQ(node.Run("RPUSH", "list", "last"), Reply::Integer(acknowledged + 2));
  const std::string log = node.Log();
  EXPECT_NE(log.find("Writes are refused"), std::string::npos);
  EXPECT_EQ(log.find("Writes are refused"), log.rfind("Writes are refused"));
  ExpectToSurviveAKill(node, WithAof({"--aof-load-truncated", "no"}));
}

// A twin without an AOF gets the same commands, and is never killed.
TEST_F(AofTest, KillsDuringRewritesLoseNothing) {
  const Node twin = StartBaton({"--save", ""});
  const Node node = StartBaton(WithAof());
  for (const Node& each : {twin, node}) each.Fill(5000);
  RandomCommands commands(7, {.members = 600});
  Random random(7);
  const auto write = [&](uint64_t count) {
    for (; count > 0; --count) {
      const std::vector<Command> next = commands.Next();
      for (const Node& each : {twin, node}) each.Pipeline(next);
    }
  };
  for (int round = 0; round < 24; ++round) {
    node.Run("CONFIG", "SET", "aof-use-rdb-preamble", round % 2 == 0 ? "yes" : "no");
    write(50);
    ASSERT_TRUE(node.Run("BGREWRITEAOF").ok());
    write(random.Below(uint64_t{1} << random.Below(9)));
    if (round % 3 == 0) SignalChild(node, SIGKILL);
    if (round % 3 != 1) {
      write(20);
      ASSERT_TRUE(WaitUntilIdle(node));
    }
    node.Kill();
    node.Start();
    twin.Run("SELECT", 0);
    ASSERT_THAT(FilesOf(node), Not(Contains(HasSubstr("temp-"))));
    if (round % 6 == 5) {
      ASSERT_TRUE(SameContents(twin, node)) << "round " << round;
    }
  }
}

TEST_F(AofTest, RewritesUnderLiveWritesLeaveOneBaseAndOneIncrement) {
  const Node node = StartBaton(WithAof());
  for (const auto& [preamble, number, extension] :
       {std::tuple("yes", 2, "rdb"), {"no", 3, "aof"}}) {
    node.Run("CONFIG", "SET", "aof-use-rdb-preamble", preamble);
    BackgroundWriter writer(node, number);
    writer.WaitForWrites(500);
    EXPECT_EQ(node.Run("BGREWRITEAOF"),
              Reply::Simple("Background append only file rewriting started"));
    ASSERT_TRUE(WaitUntilIdle(node));
    writer.WaitForWrites(200);
    writer.Stop();
    EXPECT_TRUE(WaitFor(
        [&] { return FilesOf(node); },
        ElementsAre(fmt::format("appendonly.aof.{}.base.{}", number, extension),
                    fmt::format("appendonly.aof.{}.incr.aof", number), "appendonly.aof.manifest")));
    ExpectToSurviveAKill(node);
  }
}

TEST_F(AofTest, ARewriteAndASaveTakeTurns) {
  const Node node = StartBaton(WithAof());
  StartFrozenChild(node, "BGSAVE");
  EXPECT_EQ(node.Run("BGREWRITEAOF"),
            Reply::Simple("Background append only file rewriting scheduled"));
  EXPECT_EQ(node.Info("aof_rewrite_scheduled"), "1");
  SignalChild(node, SIGCONT);
  ASSERT_TRUE(WaitUntilIdle(node));
  EXPECT_EQ(node.Info("aof_rewrites"), "1");

  StartFrozenChild(node, "BGREWRITEAOF");
  const int64_t saves = node.InfoNumber("rdb_saves");
  EXPECT_THAT(node.Run("BGREWRITEAOF").text, HasSubstr("already in progress"));
  EXPECT_TRUE(node.Run("BGSAVE").IsError("ERR Another child process is active"));
  EXPECT_EQ(node.Run("BGSAVE", "SCHEDULE"), Reply::Simple("Background saving scheduled"));
  SignalChild(node, SIGCONT);
  EXPECT_TRUE(WaitForInfo(node, "rdb_saves", std::to_string(saves + 1)));
}

TEST_F(AofTest, AnAutomaticRewriteThatFailsIsTriedAgain) {
  const Node node = StartBaton(WithAof({"--auto-aof-rewrite-min-size", "200000"}));
  node.Fill(1000);
  EXPECT_EQ(node.Info("aof_rewrites"), "0");
  node.LimitFileSize(80'000);  // Enough for a new increment, and not for a base.
  node.Run("CONFIG", "SET", "auto-aof-rewrite-min-size", "100000");
  ASSERT_TRUE(WaitForInfo(node, "aof_last_bgrewrite_status", "err"));
  EXPECT_EQ(node.Run("SET", "k", "v"), Reply::Ok());
  node.LimitFileSize(std::nullopt);
  ASSERT_TRUE(WaitForInfo(node, "aof_last_bgrewrite_status", "ok"));
  EXPECT_LT(node.InfoNumber("aof_current_size"), 130'000);
  ExpectToSurviveAKill(node);
}

TEST_F(AofTest, SwitchesOnAndOffUnderLiveWrites) {
  const Node node = StartBaton({"--save", ""});
  BackgroundWriter writer(node);
  for (const char* value : {"yes", "no", "yes", "no", "yes", "no", "yes"}) {
    writer.WaitForWrites(writer.acknowledged() % 3 * 50);
    ASSERT_EQ(node.Run("CONFIG", "SET", "appendonly", value), Reply::Ok());
  }
  ASSERT_TRUE(WaitUntilIdle(node));
  writer.WaitForWrites(100);
  writer.Stop();
  ExpectToSurviveAKill(node);

  node.Run("CONFIG", "SET", "appendonly", "no");
  node.Run("SET", "unlogged", "1");
  node.Kill();
  node.Start();
  EXPECT_EQ(node.Run("GET", "unlogged"), Reply::Null());
}

TEST_F(AofTest, SwitchingOnWaitsForASaveAndRefusesWritesWhileNoBaseCanBeWritten) {
  const Node node = StartBaton({"--save", ""});
  StartFrozenChild(node, "BGSAVE");
  node.LimitFileSize(50'000);
  ASSERT_EQ(node.Run("CONFIG", "SET", "appendonly", "yes"), Reply::Ok());
  EXPECT_EQ(node.Info("aof_rewrite_scheduled"), "1");
  SignalChild(node, SIGCONT);
  ASSERT_TRUE(WaitForInfo(node, "aof_last_bgrewrite_status", "err"));
  EXPECT_TRUE(node.Run("SET", "k", "v").IsError("MISCONF"));
  node.LimitFileSize(std::nullopt);
  ASSERT_TRUE(WaitFor([&] { return node.Run("SET", "k", "v"); }, Reply::Ok()));
  ExpectToSurviveAKill(node);
}

TEST_F(AofTest, ATornTailIsCutAndKeptAndLaterWritesSurvive) {
  for (const size_t nuls : {0, 4096}) {
    const Node node = StartBaton(WithAof());
    const std::string path = node.Path(kIncrement);
    node.Run("SET", "a", "1");
    const size_t sound = ReadFile(path).size();
    node.Pipeline({{"MULTI"}, {"INCR", "a"}, {"INCR", "b"}, {"EXEC"}});
    node.Kill();
    std::string torn = ReadFile(path);
    torn = torn.substr(0, torn.size() - 16) + std::string(nuls, '\0');
    WriteFile(path, torn);

    EXPECT_THAT(RefusalOf(node, WithAof({"--aof-load-truncated", "no"}), path),
                HasSubstr(fmt::format("{}, byte {}", kIncrement, sound)));
    node.Start(WithAof());
    EXPECT_EQ(ReadFile(fmt::format("{}.cut-{}", path, sound)), torn.substr(sound));
    EXPECT_EQ(node.Run("INCR", "a"), Reply::Integer(2));
    EXPECT_EQ(node.Run("INCR", "b"), Reply::Integer(1));
    ExpectToSurviveAKill(node);
  }
}

TEST_F(AofTest, AChangedByteStopsStartUpWithFileOffsetAndRemedy) {
  const Node node = StartBaton(WithAof());
  for (const char* value : {"first", "second", "last"}) node.Run("SET", "k", value);
  node.Kill();
  const std::string path = node.Path(kIncrement);
  const std::string sound = ReadFile(path);
  for (const char* value : {"second", "last"}) {
    const size_t at = sound.find(value);
    WriteFile(path, std::string(sound).replace(at, 1, "X"));
    EXPECT_THAT(RefusalOf(node, WithAof(), path),
                AllOf(HasSubstr(fmt::format("{}, byte {}", kIncrement, sound.rfind("#B1", at))),
                      HasSubstr("checksum"), HasSubstr("baton-check fix")));
  }
}

TEST_F(AofTest, KeysDoNotExpireDuringReplay) {
  const Node node = StartBaton(WithAof());
  node.Pipeline(
      {{"MULTI"}, {"SET", "n", "5", "PX", "50"}, {"INCR", "n"}, {"PERSIST", "n"}, {"EXEC"}});
  node.Run("SET", "gone", "1", "PX", "50");
  const UnixMs deadline = SystemClock().Now() + 50;
  node.Kill();
  ASSERT_TRUE(WaitFor([&] { return SystemClock().Now() > deadline; }));
  node.Start();
  EXPECT_EQ(node.Run("GET", "n"), Reply::Bulk("6"));
  EXPECT_EQ(node.Run("INCR", "gone"), Reply::Integer(1));
  ExpectToSurviveAKill(node);
}

TEST_F(AofTest, ADumpBecomesTheBaseAndIsThenIgnored) {
  const Node node = StartBaton();
  node.Fill(100);
  node.Run("SAVE");
  const std::string dump = ReadFile(node.Path("dump.rdb"));
  ExpectToSurviveAKill(node);
  EXPECT_EQ(node.Info("total_forks"), "0");
  node.Run("DEL", "key:0");
  ExpectToSurviveAKill(node);
  EXPECT_TRUE(ReadFile(node.Path("dump.rdb")) == dump);
}

TEST_F(AofTest, ASecondServerOnTheSameFilesIsRefused) {
  const Node first = StartBaton(WithAof());
  first.Run("SET", "k", "v");
  EXPECT_THAT(RefusalOf(Prepare(kBaton), WithAof({"--dir", first.dir()}), first.Path(kIncrement)),
              HasSubstr("manifest: in use by another server"));
  const Node second = StartBaton({"--dir", first.dir(), "--save", ""});
  EXPECT_THAT(second.Run("CONFIG", "SET", "appendonly", "yes").text, HasSubstr("in use"));
  EXPECT_EQ(second.Setting("appendonly"), "no");
}

TEST_F(AofTest, SlowWritesAndForksAreLatencyEvents) {
  const Node node = StartBaton(WithAof({"--appendfsync", "always", "--latency-monitor-threshold",
                                        "1", "--auto-aof-rewrite-percentage", "0"}));
  const std::string value(16 << 20, 'v');
  int keys = 0;
  const auto events = [&] {
    node.Run("SET", ++keys, value);
    node.Run("BGSAVE");
    EXPECT_TRUE(WaitUntilIdle(node));
    return node.Run("LATENCY", "LATEST").ToString();
  };
  EXPECT_TRUE(WaitFor(events, AllOf(HasSubstr("aof-write-alone"), HasSubstr("fork"))));
  EXPECT_THAT(node.Run("LATENCY", "HISTORY", "aof-write").elements, Not(testing::IsEmpty()));
  EXPECT_EQ(node.Run("LATENCY", "RESET", "aof-write"), Reply::Integer(1));
}

}  // namespace
}  // namespace baton::integration

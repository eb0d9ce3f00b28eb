// When the AOF is written and synced, and what clients hear meanwhile.

#include <gmock/gmock.h>

#include "support/stored_server.h"

namespace baton {
namespace {

using testing::EndsWith;
using testing::HasSubstr;
using testing::StartsWith;

constexpr char kIncrement[] = "appendonlydir/appendonly.aof.1.incr.aof";
constexpr char kRefused[] = "-MISCONF Errors writing to the AOF file";

class AofWriterTest : public testing::Test {
 protected:
  AofWriterTest() {
    EXPECT_EQ(Outcome(server.Start()), "ok");
    NewSyncs();
  }

  void Set(const std::string& pair) { ASSERT_EQ(server.RunAndSettle("CONFIG SET " + pair), "OK"); }

  int NewSyncs() {
    server.Settle();
    return files.CountOf("Sync") - std::exchange(syncs_, files.CountOf("Sync"));
  }

  std::string AfterPowerCut(std::string_view command) {
    const auto disk = files.AfterPowerCut(0);
    StoredServer restarted(*disk, "appendonly yes");
    const Status started = restarted.Start();
    return started.ok() ? restarted.Run(command) : Outcome(started);
  }

  // Starts an fsync, which stays pending until the workers run.
  void StartSlowSync() {
    server.Advance(Seconds(1));
    ASSERT_EQ(server.Run("SET first 1"), "OK");
    ASSERT_EQ(server.Info("aof_pending_bio_fsync"), "1");
  }

  void SlowWritesBy(Millis time) {
    files.BeforeEachCall([this, time](std::string_view call, const std::string&) {
      if (call == "Append") server.clock.Advance(time);
      return Status();
    });
  }

  FakeFiles files;
  StoredServer server{files, "appendonly yes; save ''"};
  TestClient other{server.engine};

 private:
  int syncs_ = 0;
};

TEST_F(AofWriterTest, ABaseOfCommandsNeverLosesThePlaceInTheStream) {
  Set("aof-use-rdb-preamble no appendfsync no");
  server.persistence.log().SetShared(true);
  server.RunAndSettle("SELECT 3");
  server.RunAndSettle("SET k v");
  const StreamPoint before = server.persistence.log().point();
  server.RunAndSettle("BGREWRITEAOF");
  server.FinishChild();

  const auto disk = files.AfterPowerCut(0);
  StoredServer restarted(*disk, "appendonly yes");
  ASSERT_EQ(Outcome(restarted.Start()), "ok");
  const WriteLog& log = restarted.persistence.log();
  EXPECT_EQ(log.BestKnownId(), before.history.id);
  EXPECT_EQ(log.offset(), before.offset);
  EXPECT_EQ(log.database(), 3);
}

TEST_F(AofWriterTest, AReplyLeavesOnlyAfterTheWrite) {
  for (const std::string policy : {"no", "everysec"}) {
    Set("appendfsync " + policy);
    const std::string_view request[] = {"SET", "k", policy};
    server.engine.Execute(server.client.state(), request);
    EXPECT_EQ(server.client.Receive(), "");
    server.Advance(Millis(0));
    EXPECT_THAT(files.Get(kIncrement), EndsWith(Resp({"SET k " + policy})));
    EXPECT_EQ(server.client.Receive(), "OK");
  }
}

TEST_F(AofWriterTest, UnderAlwaysOnlyWhatShowsAWriteWaitsForItsFsync) {
  Set("appendfsync always");
  EXPECT_EQ(server.Run("SET k v"), "");
  EXPECT_EQ(other.Run("GET unrelated"), "nil");
  EXPECT_EQ(other.Run("PING"), "PONG");
  EXPECT_EQ(other.Run("GET k"), "");
  EXPECT_EQ(AfterPowerCut("GET k"), "nil");
  server.Settle();
  EXPECT_EQ(server.client.Receive(), "OK");
  EXPECT_EQ(other.Receive(), "\"v\"");
  EXPECT_EQ(AfterPowerCut("GET k"), "\"v\"");
}

TEST_F(AofWriterTest, CatchingUpKeepsThePolicysPromiseForRelayedWrites) {
  Set("appendfsync always");
  server.persistence.log().Relay(Resp({"SET synced 1"}), 0, /*changes_data=*/true);
  server.persistence.aof().CatchUp();
  EXPECT_EQ(AfterPowerCut("GET synced"), "\"1\"");

  // Between two increments, bytes wait in memory.
  Set("appendfsync no");
  server.Run("BGREWRITEAOF");
  server.persistence.log().Relay(Resp({"SET written 1"}), 0, /*changes_data=*/true);
  server.persistence.aof().CatchUp();
  EXPECT_THAT(files.Get("appendonlydir/appendonly.aof.2.incr.aof"),
              EndsWith(Resp({"SET written 1"})));
  server.FinishChild();
}

TEST_F(AofWriterTest, WritesDuringAnFsyncShareTheNextOne) {
  Set("appendfsync always");
  for (int i = 0; i < 4; ++i) EXPECT_EQ(server.Run("INCR n"), "");
  server.executor.RunAll();
  server.Advance(Millis(0));
  EXPECT_EQ(server.client.Receive(), "1");
  EXPECT_EQ(NewSyncs(), 2);
  EXPECT_EQ(server.client.Receive(), "2; 3; 4");
}

TEST_F(AofWriterTest, EverysecSyncsOnceASecondAndNoNever) {
  server.Run("SET k 1");
  server.Advance(Millis(999));
  EXPECT_EQ(NewSyncs(), 0);
  server.Advance(Millis(1));
  EXPECT_EQ(NewSyncs(), 1);
  EXPECT_EQ(AfterPowerCut("GET k"), "\"1\"");
  server.Advance(Seconds(5));
  EXPECT_EQ(NewSyncs(), 0);

  Set("appendfsync no");
  server.Run("SET k 2");
  server.Advance(Seconds(60));
  EXPECT_EQ(NewSyncs(), 0);
  ASSERT_EQ(Outcome(server.persistence.PrepareExit(/*save=*/false, /*force=*/false)), "ok");
  EXPECT_EQ(AfterPowerCut("GET k"), "\"2\"");
}

TEST_F(AofWriterTest, PingsAndPublishesAreWrittenButCauseNoFsync) {
  Set("appendfsync always");
  server.persistence.log().SetShared(true);
  server.persistence.log().AppendControl(Resp({"PING"}));
  EXPECT_EQ(server.Run("PUBLISH channel hello"), "0");
  server.Advance(Seconds(2));
  EXPECT_EQ(NewSyncs(), 0);
  EXPECT_THAT(files.Get(kIncrement), EndsWith(Resp({"PING", "SELECT 0", "PUBLISH channel hello"})));
}

TEST_F(AofWriterTest, WritesPassAPendingFsyncOnADiskThatLetsThem) {
  StartSlowSync();
  EXPECT_EQ(server.Run("SET k v"), "OK");
  EXPECT_EQ(server.Info("aof_delayed_fsync"), "0");
}

TEST_F(AofWriterTest, WritesArePutOffForTwoSecondsOnADiskThatBlocksThem) {
  StartSlowSync();
  SlowWritesBy(Millis(200));
  EXPECT_EQ(server.Run("SET blocked 1"), "OK");
  files.Mend();

  EXPECT_EQ(server.Run("SET k v"), "");
  server.Advance(Millis(1799));
  EXPECT_EQ(server.client.Receive(), "");
  EXPECT_NE(server.Info("aof_buffer_length"), "0");
  server.Advance(Millis(1));
  EXPECT_EQ(server.client.Receive(), "OK");
  EXPECT_EQ(server.Info("aof_delayed_fsync"), "1");

  EXPECT_EQ(server.Run("SET k w"), "");
  server.Settle();
  EXPECT_EQ(server.client.Receive(), "OK");
  EXPECT_EQ(server.Info("aof_delayed_fsync"), "1");
}

TEST_F(AofWriterTest, AChildSuspendsEverysecIfAskedButNeverAlways) {
  Set("no-appendfsync-on-rewrite yes");
  server.RunAndSettle("BGREWRITEAOF");
  NewSyncs();
  server.Run("SET k 1");
  server.Advance(Seconds(5));
  EXPECT_EQ(NewSyncs(), 0);
  Set("appendfsync always");
  EXPECT_EQ(server.RunAndSettle("SET k 2"), "OK");
  EXPECT_EQ(AfterPowerCut("GET k"), "\"2\"");
  server.FinishChild();
}

TEST_F(AofWriterTest, AShortWriteIsCutBackAndMendsItself) {
  for (const std::string policy : {"no", "everysec", "always"}) {
    Set("appendfsync " + policy);
    ASSERT_EQ(server.RunAndSettle("SET n 1"), "OK");
    const std::string before = files.Get(kIncrement);
    files.Break("Append");
    EXPECT_THAT(server.Run("INCR n"), HasSubstr("may or may not last"));
    server.Advance(Seconds(1));
    EXPECT_EQ(files.Get(kIncrement), before);
    EXPECT_THAT(server.Run("INCR n"), StartsWith(kRefused));
    EXPECT_EQ(server.Run("GET n"), "\"2\"");
    EXPECT_EQ(server.Info("aof_last_write_status"), "err");

    files.Mend();
    server.Advance(Seconds(1));
    EXPECT_EQ(server.Info("aof_last_write_status"), "ok");
    EXPECT_EQ(server.RunAndSettle("INCR n"), "3");
    ASSERT_EQ(Outcome(server.persistence.aof().SyncNow()), "ok");
    EXPECT_EQ(AfterPowerCut("GET n"), "\"3\"");
  }
}

TEST_F(AofWriterTest, ACutThatFailsIsMadeUpForBeforeTheNextWrite) {
  files.BeforeEachCall([](std::string_view, const std::string&) { return Invalid("broken"); });
  EXPECT_THAT(server.Run("INCR n"), StartsWith(kRefused));
  files.Mend();
  server.Advance(Seconds(1));
  server.Settle();
  EXPECT_EQ(AfterPowerCut("GET n"), "\"1\"");
}

TEST_F(AofWriterTest, AFailedFsyncIsNeverAcknowledgedAndIsMendedFromMemory) {
  Set("appendfsync always");
  files.Break("Sync");
  EXPECT_THAT(server.RunAndSettle("INCR n"), StartsWith(kRefused));
  files.Mend();
  EXPECT_THAT(server.Run("INCR n"), StartsWith(kRefused));
  EXPECT_EQ(server.Run("GET n"), "\"1\"");
  EXPECT_EQ(AfterPowerCut("GET n"), "nil");
  EXPECT_NE(Outcome(server.persistence.PrepareExit(/*save=*/false, /*force=*/false)), "ok");

  server.FinishChild();
  EXPECT_EQ(server.RunAndSettle("INCR n"), "2");
  EXPECT_EQ(AfterPowerCut("GET n"), "\"2\"");
}

TEST_F(AofWriterTest, StallsAreLatencyEvents) {
  const auto seen = [&](const std::string& event) {
    return other.Run("LATENCY HISTORY " + event) != "[]";
  };
  Set("latency-monitor-threshold 10");
  SlowWritesBy(Millis(20));
  server.Run("SET k v");
  EXPECT_TRUE(seen("aof-write") && seen("aof-write-alone"));
  EXPECT_FALSE(seen("aof-write-pending-fsync") || seen("aof-write-active-child"));

  StartSlowSync();
  server.Run("SET k v");
  EXPECT_TRUE(seen("aof-write-pending-fsync"));

  server.RunAndSettle("BGREWRITEAOF");
  server.RunAndSettle("SET k v");
  EXPECT_TRUE(seen("aof-write-active-child"));
  server.FinishChild();

  Set("appendfsync always");
  server.Run("SET k v");
  server.clock.Advance(Millis(20));
  server.Settle();
  EXPECT_TRUE(seen("aof-fsync-always"));
}

TEST_F(AofWriterTest, TimestampsComeOnceASecond) {
  Set("aof-timestamp-enabled yes");
  server.Run("SET k 1");
  server.Run("SET k 2");
  server.Advance(Seconds(1));
  server.Run("SET k 3");
  const std::string file = files.Get(kIncrement);
  EXPECT_NE(file.find("#TS:1000000000\r\n"), std::string::npos);
  EXPECT_EQ(file.find("#TS:1000000000\r\n"), file.rfind("#TS:1000000000\r\n"));
  EXPECT_THAT(file, HasSubstr("#TS:1000000001\r\n"));
}

}  // namespace
}  // namespace baton

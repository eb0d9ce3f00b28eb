// Crashes and slow replicas that cost no full sync, because the log is on disk.

#include <csignal>

#include "support/background_writer.h"
#include "support/replication_fixture.h"

namespace baton::integration {
namespace {

using testing::HasSubstr;
using testing::Le;
using testing::Lt;

const Flags kAof = {"--appendonly", "yes"};

class ResumeTest : public ReplicationTest {
 protected:
  static void Crash(const Node& node) {
    node.Kill();
    node.Start();
  }

  void Rewrite(const Node& node) {
    ASSERT_TRUE(node.Run("BGREWRITEAOF").ok());
    ASSERT_TRUE(WaitForInfo(node, "aof_rewrite_in_progress", "0"));
    ASSERT_EQ(node.Info("aof_last_bgrewrite_status"), "ok");
  }

  static std::string LastIncrement(const Node& node) {
    std::string last;
    for (const std::string& name : ListFolder(node.Path("appendonlydir"))) {
      if (name.ends_with(".incr.aof")) last = name;
    }
    return node.Path("appendonlydir/" + last);
  }
};

TEST_F(ResumeTest, AKilledReplicaResumes) {
  for (const auto* program : {kBaton, kRedis}) {
    const Node primary = Start(program, {"--repl-backlog-size", "64mb"});
    primary.Fill(1000);
    const Node replica = StartReplica(kBaton, primary, kAof);
    EXPECT_GT(replica.InfoNumber("aof_base_size"), 100'000);
    EXPECT_EQ(replica.Info("total_forks"), "0");  // The snapshot became the base as it was.

    BackgroundWriter writer(primary);
    for (int round = 0; round < 3; ++round) {
      writer.WaitForWrites(300);
      if (round == 1) Rewrite(replica);
      Crash(replica);
      ASSERT_TRUE(WaitForInfo(replica, "master_link_status", "up"));
    }
    writer.Stop();
    EXPECT_TRUE(Converges(replica, primary));
    EXPECT_EQ(Syncs(primary), "1 full, 3 partial");
  }
}

TEST_F(ResumeTest, TheReplicasOfAPrimaryKilledUnderLoadResume) {
  const Node primary = StartBaton(kAof);
  const std::vector<Node> replicas = {StartReplica(kBaton, primary), StartReplica(kRedis, primary)};
  BackgroundWriter writer(primary);
  for (int round = 0; round < 2; ++round) {
    writer.WaitForWrites(500);
    Crash(primary);
    ASSERT_TRUE(WaitForInfo(primary, "connected_slaves", "2"));
    EXPECT_EQ(Syncs(primary), "0 full, 2 partial");
  }
  writer.Stop();
  for (const Node& replica : replicas) EXPECT_TRUE(Converges(replica, primary));
}

TEST_F(ResumeTest, AnOldPrimaryResumesAfterSeveralRestarts) {
  const Node old = StartBaton(kAof);
  const Node heir = StartReplica(kBaton, old);
  old.Run("CONFIG", "SET", "repl-ping-replica-period", 3600);
  old.Fill(10);
  ASSERT_TRUE(WaitForSync(heir, old));
  heir.Run("REPLICAOF", "NO", "ONE");
  heir.Fill(20);

  Crash(old);
  Crash(old);
  old.Restart(Flags{"--appendonly", "yes", "--replicaof", heir.host(), heir.port()});
  EXPECT_TRUE(Converges(old, heir));
  EXPECT_EQ(Syncs(heir), "0 full, 1 partial");
}

TEST_F(ResumeTest, AnOldPrimaryResumesUnderAnIdThatItForgotHavingShared) {
  const Node old = StartBaton({"--appendonly", "yes", "--repl-ping-replica-period", "3600"});
  Proxy link(old);
  const Node heir = StartReplica(kBaton, link);
  link.Cut();
  old.Fill(10);
  Crash(old);
  ASSERT_TRUE(WaitForInfo(old, "aof_buffer_length", "0"));
  const std::string before = ReadFile(LastIncrement(old));
  // It takes the new id at its own offset, so it never learns how far the first one went.
  link.Restore();
  ASSERT_TRUE(WaitForSync(heir, old));
  heir.Run("REPLICAOF", "NO", "ONE");

  old.Kill();
  WriteFile(LastIncrement(old), before);  // As a power cut would.
  old.Start();
  Follow(old, heir);
  EXPECT_TRUE(Converges(old, heir));
  EXPECT_EQ(Syncs(heir), "0 full, 1 partial");
}

TEST_F(ResumeTest, AReplicaResumesAcrossSeveralRestartsAndRewritesOfItsPrimary) {
  const Node primary = StartBaton(kAof);
  Proxy link(primary);
  const Node replica = StartReplica(kRedis, link);
  primary.Pipeline({{"SET", "a", "1"}, {"WAIT", "1", "0"}});
  link.Cut();
  for (int round = 0; round < 4; ++round) {
    primary.Fill(500, 100, std::to_string(round));
    if (round % 2 == 1) Rewrite(primary);
    Crash(primary);
  }
  link.Restore();
  EXPECT_TRUE(Converges(replica, primary));
  EXPECT_EQ(Syncs(primary), "0 full, 1 partial");
}

TEST_F(ResumeTest, PingsAndPublishesAfterTheLastWriteAreInTheLog) {
  const Node primary = StartBaton({"--appendonly", "yes", "--repl-ping-replica-period", "1"});
  const Node replica = StartReplica(kBaton, primary, kAof);
  primary.Pipeline({{"SET", "a", "1"}, {"PUBLISH", "news", "hello"}});
  const int64_t written = primary.InfoNumber("master_repl_offset");
  ASSERT_TRUE(
      WaitFor([&] { return replica.InfoNumber("slave_repl_offset"); }, testing::Gt(written)));

  replica.Kill();
  Crash(primary);
  replica.Start();
  EXPECT_TRUE(Converges(replica, primary));
  EXPECT_EQ(Syncs(primary), "0 full, 1 partial");
}

TEST_F(ResumeTest, APrimaryThatLostItsTailNeverContinuesAReplicaThatIsAhead) {
  const Node primary = StartBaton(kAof);
  Proxy link(primary);
  const Node replica = StartReplica(kBaton, link);
  primary.Run("SET", "kept", "1");
  const std::string before = ReadFile(LastIncrement(primary));
  primary.Pipeline({{"SET", "lost", "1"}, {"WAIT", "1", "0"}});

  link.Cut();
  primary.Kill();
  WriteFile(LastIncrement(primary), before);  // As a power cut would.
  primary.Start();
  primary.Fill(100);  // Past the replica's offset.
  link.Restore();

  EXPECT_TRUE(Converges(replica, primary));
  EXPECT_EQ(Syncs(primary), "1 full, 0 partial");
  EXPECT_THAT(primary.Info("last_full_sync_reason"), HasSubstr("is ahead"));
  EXPECT_THAT(primary.Log(), HasSubstr("is ahead"));
}

TEST_F(ResumeTest, APrimaryRejoinsAfterACrashAndAPromotion) {
  const Node primary = StartBaton(kAof);
  const Node replica = StartReplica(kBaton, primary, kAof);
  primary.Pipeline({{"SELECT", "4"}, {"SET", "a", "1"}, {"WAIT", "1", "0"}});
  primary.Kill();
  replica.Pipeline({{"REPLICAOF", "NO", "ONE"}, {"SET", "b", "2"}});

  primary.Start();  // As a primary, since nothing has told it otherwise.
  Follow(primary, replica);
  EXPECT_TRUE(Converges(primary, replica));
  EXPECT_EQ(Syncs(replica), "0 full, 1 partial");
}

// With the AOF, and with scratch files. Memory and the output buffer may hold next to nothing.
class SlowReplicaTest : public ResumeTest, public testing::WithParamInterface<std::string> {
 protected:
  static constexpr int64_t kMegabyte = 1 << 20;

  void WriteMegabytes(int count) {
    for (int i = 0; i < count; ++i) primary.Fill(100, 10'500);
  }

  const Node primary = StartBaton({"--appendonly", GetParam(), "--auto-aof-rewrite-min-size", "8mb",
                                   "--repl-backlog-size", "16kb", "--client-output-buffer-limit",
                                   "replica 64kb 0 0"});
  Proxy link{primary};
};

INSTANTIATE_TEST_SUITE_P(, SlowReplicaTest, testing::Values("yes", "no"),
                         [](const auto& aof) { return aof.param == "yes" ? "Aof" : "Scratch"; });

TEST_P(SlowReplicaTest, FrozenAndAbsentReplicasAreServedFromDisk) {
  const Node frozen = StartReplica(kRedis, primary);
  const Node absent = StartReplica(kBaton, link);
  ASSERT_TRUE(WaitForReplicas(primary, 2));
  frozen.Signal(SIGSTOP);
  link.Cut();
  WriteMegabytes(60);
  EXPECT_TRUE(
      WaitFor([&] { return primary.InfoNumber("mem_replication_backlog"); }, Lt(5 * kMegabyte)));
  EXPECT_LT(primary.InfoNumber("used_memory"), 30 * kMegabyte);

  frozen.Signal(SIGCONT);
  link.Restore();
  EXPECT_TRUE(Converges(frozen, primary));
  EXPECT_TRUE(Converges(absent, primary));
  EXPECT_EQ(Syncs(primary), "2 full, 1 partial");
}

TEST_P(SlowReplicaTest, WritesDuringAFullSyncWaitOnDisk) {
  WriteMegabytes(1);
  link.StallAfter(100'000);
  const Node replica = StartBaton();
  Follow(replica, link);
  ASSERT_TRUE(WaitForInfo(replica, "loading", "1"));
  WriteMegabytes(30);
  EXPECT_TRUE(
      WaitFor([&] { return primary.InfoNumber("mem_replication_backlog"); }, Lt(5 * kMegabyte)));

  link.Restore();
  EXPECT_TRUE(Converges(replica, primary));
  EXPECT_EQ(Syncs(primary), "1 full, 0 partial");
}

TEST_P(SlowReplicaTest, TheDiskLimitHoldsAndIsNamed) {
  primary.Run("CONFIG", "SET", "repl-backlog-disk-size", "4mb");
  const Node replica = StartReplica(kBaton, link);
  link.Cut();
  WriteMegabytes(2);
  link.Restore();
  ASSERT_TRUE(Converges(replica, primary));
  ASSERT_EQ(Syncs(primary), "1 full, 1 partial");

  link.Cut();
  WriteMegabytes(20);
  EXPECT_TRUE(
      WaitFor([&] { return primary.InfoNumber("repl_backlog_histlen"); }, Le(4 * kMegabyte)));
  EXPECT_LE(primary.InfoNumber("repl_backlog_disk_bytes"), 4 * kMegabyte);
  link.Restore();
  EXPECT_TRUE(Converges(replica, primary));
  EXPECT_EQ(Syncs(primary), "2 full, 1 partial");
  EXPECT_THAT(primary.Info("last_full_sync_reason"), HasSubstr("repl-backlog-disk-size"));
}

TEST_F(ResumeTest, AServerThatShunsTheDiskDropsAReplicaAtTheBufferLimit) {
  const Node primary =
      StartBaton({"--save", "", "--client-output-buffer-limit", "replica 2mb 0 0"});
  const Node replica = StartReplica(kBaton, primary);
  ASSERT_TRUE(WaitForReplicas(primary, 1));
  replica.Signal(SIGSTOP);
  primary.Fill(3000, 10'000);
  EXPECT_TRUE(WaitForLog(primary, "client-output-buffer-limit"));
  EXPECT_EQ(primary.Info("repl_backlog_disk_bytes"), "0");
  replica.Signal(SIGCONT);
  EXPECT_TRUE(WaitForSync(replica, primary));
}

TEST_F(ResumeTest, WritesAfterTheBacklogHasLapsedAreNotSkipped) {
  const Node primary = StartBaton({"--repl-backlog-ttl", "1"});
  Proxy link(primary);
  const Node replica = StartReplica(kBaton, link);
  link.Cut();
  ASSERT_TRUE(WaitForInfo(primary, "repl_backlog_active", "0"));
  primary.Run("SET", "unrecorded", "1");  // It does not move the offset.

  link.Restore();
  EXPECT_TRUE(Converges(replica, primary));
  EXPECT_EQ(Syncs(primary), "2 full, 0 partial");
}

TEST_F(ResumeTest, WaitaofCountsLocalAndReplicaFsyncs) {
  const Node primary = StartBaton({"--appendonly", "yes", "--appendfsync", "no"});
  const Node with_aof = StartReplica(kBaton, primary, kAof);
  const Node without = StartReplica(kBaton, primary);
  const auto counts = [](int local, int replicas) {
    return Reply::Array({Reply::Integer(local), Reply::Integer(replicas)});
  };
  primary.Run("SET", "a", "1");
  EXPECT_EQ(primary.Run("WAITAOF", 1, 1, 0), counts(1, 1));
  EXPECT_EQ(primary.Run("WAITAOF", 1, 2, 50), counts(1, 1));
  EXPECT_THAT(with_aof.Run("WAITAOF", 1, 0, 0), IsError("ERR WAITAOF cannot be used with replica"));
  primary.Run("CONFIG", "SET", "appendonly", "no");
  EXPECT_THAT(primary.Run("WAITAOF", 1, 0, 0), IsError("ERR WAITAOF cannot be used when numlocal"));
}

}  // namespace
}  // namespace baton::integration

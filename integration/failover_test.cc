#include <csignal>

#include "support/background_writer.h"
#include "support/replication_fixture.h"

namespace baton::integration {
namespace {

using testing::HasSubstr;
using testing::Not;

class SwitchTest : public PairTest {};
INSTANTIATE_TEST_SUITE_P(, SwitchTest, testing::ValuesIn(kPairsWithBaton), NameOfPair);

TEST_P(SwitchTest, ThereAndBackUnderLoadNeedsNoFullSync) {
  const Node first = Start(GetParam().primary);
  const Node second = StartReplica(GetParam().replica, first);
  const Node third = StartReplica(kBaton, first);
  ASSERT_TRUE(WaitForReplicas(first, 2));

  int64_t count = 0;
  for (const auto& [from, to] : {std::pair(first, second), std::pair(second, first)}) {
    BackgroundWriter writer(from);
    writer.WaitForWrites(300);
    ASSERT_EQ(from.Run("FAILOVER", "TO", to.host(), to.port()), Reply::Ok());
    for (Reply reply; (reply = from.Run("INCR", "count")).ok();) count = reply.integer;
    writer.Stop();

    ASSERT_TRUE(WaitForInfo(from, "master_failover_state", "no-failover"));
    EXPECT_EQ(to.Run("INCR", "count"), Reply::Integer(++count));
    EXPECT_TRUE(Converges(from, to));
    EXPECT_TRUE(Converges(third, to));
  }
  EXPECT_EQ(first.Info("sync_full"), "2");
  EXPECT_EQ(second.Info("sync_full"), "0");
}

class FailoverTest : public ReplicationTest {
 protected:
  const Node primary = StartBaton();
  Proxy link{primary};
  const Node replica = StartReplica(kBaton, link);

  void MakeTheReplicaLag() {
    ASSERT_TRUE(WaitForReplicas(primary, 1));
    link.Stall();
    primary.Run("SET", "late", "write");
  }
};

TEST_F(FailoverTest, RefusesWhatCannotWork) {
  EXPECT_THAT(primary.Run("FAILOVER", "ABORT"), IsError("ERR No failover in progress."));
  EXPECT_THAT(primary.Run("FAILOVER", "TO", "127.0.0.1", 1), IsError("ERR FAILOVER target HOST"));
  EXPECT_THAT(primary.Run("FAILOVER", "TIMEOUT", 0), IsError("ERR FAILOVER timeout must be"));
  EXPECT_THAT(primary.Run("FAILOVER", "FORCE"), IsError("ERR FAILOVER with force option"));
  EXPECT_THAT(primary.Run("FAILOVER", "SOON"), IsError("ERR syntax error"));
  EXPECT_THAT(replica.Run("FAILOVER"),
              IsError("ERR FAILOVER is not valid when server is a replica"));
  EXPECT_THAT(StartBaton().Run("FAILOVER"), IsError("ERR FAILOVER requires connected replicas."));
}

TEST_F(FailoverTest, AbortAndTimeoutLetThePausedWritesThrough) {
  MakeTheReplicaLag();
  ASSERT_EQ(primary.Run("FAILOVER"), Reply::Ok());
  EXPECT_EQ(primary.Info("master_failover_state"), "waiting-for-sync");
  EXPECT_THAT(primary.Run("REPLICAOF", "NO", "ONE"), IsError("ERR REPLICAOF not allowed"));
  Client paused = primary.Connect();
  paused.Send("INCR", "n");
  ASSERT_TRUE(WaitForInfo(primary, "blocked_clients", "1"));
  EXPECT_EQ(primary.Run("GET", "n"), Reply::Null());
  EXPECT_EQ(primary.Run("FAILOVER", "ABORT"), Reply::Ok());
  EXPECT_EQ(paused.Receive(), Reply::Integer(1));

  ASSERT_EQ(primary.Run("FAILOVER", "TIMEOUT", 50), Reply::Ok());
  EXPECT_EQ(primary.Run("INCR", "n"), Reply::Integer(2));
  EXPECT_EQ(primary.Info("role"), "master");
}

TEST_F(FailoverTest, ForceSwitchesToAReplicaThatLags) {
  MakeTheReplicaLag();
  ASSERT_EQ(primary.Run("FAILOVER", "TO", replica.host(), replica.port(), "TIMEOUT", 50, "FORCE"),
            Reply::Ok());
  ASSERT_TRUE(WaitForInfo(replica, "role", "master"));
  EXPECT_TRUE(Converges(primary, replica));
}

TEST_F(FailoverTest, ThePrimaryStaysIfTheTargetRefuses) {
  ASSERT_TRUE(WaitForReplicas(primary, 1));
  replica.Run("CONFIG", "SET", "requirepass", "secret");
  ASSERT_EQ(primary.Run("FAILOVER"), Reply::Ok());
  ASSERT_TRUE(WaitForLog(primary, "FAILOVER aborted"));
  EXPECT_EQ(primary.Run("INCR", "n"), Reply::Integer(1));
  EXPECT_TRUE(WaitForSync(replica, primary));
  EXPECT_EQ(primary.Info("sync_full"), "1");
}

TEST_F(FailoverTest, ATargetThatLacksWritesTakesOverOnlyIfForced) {
  MakeTheReplicaLag();  // As if it had lost its last write in a crash.
  const Command take_over =
      harness::MakeCommand("PSYNC", primary.Info("master_replid"),
                           primary.InfoNumber("master_repl_offset") + 1, "FAILOVER");
  Client asker = replica.Connect();
  ASSERT_EQ(asker.Run("REPLCONF", "capa", "lossless-failover"), Reply::Ok());
  EXPECT_THAT(asker.Run(take_over), IsError("ERR PSYNC FAILOVER offset is ahead of mine."));
  EXPECT_EQ(replica.Info("role"), "slave");

  Client forcer = replica.Connect();
  EXPECT_THAT(forcer.Run(take_over).text, testing::StartsWith("FULLRESYNC"));
  EXPECT_EQ(replica.Info("role"), "master");
}

TEST_F(FailoverTest, APromotionFirstSyncsWhatTheReplicaHolds) {
  const Node heir =
      StartReplica(kBaton, primary,
                   {"--appendonly", "yes", "--appendfsync", "always", "--replica-read-only", "no"});
  // In a transaction, no turn ends that could start the fsync.
  const Reply steps = heir.Pipeline({{"MULTI"},
                                     {"SET", "k", "v"},
                                     {"INFO"},
                                     {"REPLICAOF", "NO", "ONE"},
                                     {"INFO"},
                                     {"EXEC"}})
                          .back();
  const auto fsyncs = [&](size_t step) {
    return harness::InfoFields(steps.elements.at(step).text).Number("aof_fsyncs");
  };
  EXPECT_GT(fsyncs(3), fsyncs(1));
}

TEST_F(FailoverTest, ShutdownWaitsForALaggingReplica) {
  MakeTheReplicaLag();
  primary.Run("CONFIG", "SET", "shutdown-timeout", 1000);
  Client asker = primary.Connect();
  asker.Send("SHUTDOWN");
  ASSERT_TRUE(WaitFor([&] { return primary.InfoNumber("shutdown_in_milliseconds") > 0; }));
  EXPECT_EQ(primary.Run("SHUTDOWN", "ABORT"), Reply::Ok());
  EXPECT_THAT(asker.Receive(), IsError("ERR Errors trying to SHUTDOWN"));

  primary.Signal(SIGTERM);
  ASSERT_TRUE(WaitFor([&] { return primary.InfoNumber("shutdown_in_milliseconds") > 0; }));
  link.Restore();
  EXPECT_EQ(primary.WaitForExit(), 0);
  EXPECT_EQ(replica.Run("GET", "late"), Reply::Bulk("write"));
}

TEST_F(FailoverTest, ShutdownGivesUpOnAReplicaButNeverOnTheData) {
  MakeTheReplicaLag();
  primary.Run("CONFIG", "SET", "shutdown-timeout", 1);
  primary.Fill(2000);
  primary.LimitFileSize(100'000);
  EXPECT_THAT(primary.Run("SHUTDOWN", "NOW"), IsError("ERR Errors trying to SHUTDOWN"));
  EXPECT_EQ(primary.Run("SET", "still", "writable"), Reply::Ok());

  primary.Run("SHUTDOWN", "NOSAVE");
  EXPECT_EQ(primary.WaitForExit(), 0);
  EXPECT_THAT(primary.Log(), HasSubstr("Lagging replica"));
  EXPECT_FALSE(FileExists(primary.Path("dump.rdb")));
}

TEST_F(FailoverTest, MinReplicasToWriteCountsThoseWithinTheLag) {
  primary.Run("CONFIG", "SET", "min-slaves-to-write", 1, "min-replicas-max-lag", 1);
  const auto write = [&] { return primary.Run("SET", "k", "v"); };
  EXPECT_TRUE(WaitFor(write, Reply::Ok()));
  link.Stall(Proxy::kToServer);
  EXPECT_TRUE(WaitFor(write, IsError("NOREPLICAS")));
  EXPECT_EQ(primary.Info("min_slaves_good_slaves"), "0");
  link.Restore();
  EXPECT_TRUE(WaitFor(write, Reply::Ok()));
}

TEST_F(ReplicationTest, SentinelPromotesAndReattachesWithPasswords) {
  const Flags secured = {"--requirepass", "secret", "--masterauth", "secret"};
  const auto with_priority = [&](const char* priority) {
    Flags flags = secured;
    flags.insert(flags.end(), {"--replica-priority", priority});
    return flags;
  };
  const Node primary = StartBaton(secured);
  const Node other = StartReplica(kBaton, primary, with_priority("50"));
  const Node heir = StartReplica(kBaton, primary, with_priority("10"));
  const Node sentinel = StartSentinel(primary.address(), 1, "sentinel auth-pass main secret\n");
  const auto sentinel_knows = [&](const std::string& text) {
    return sentinel.Run("SENTINEL", "REPLICAS", "main").ToString().find(text) != std::string::npos;
  };
  ASSERT_TRUE(WaitFor([&] { return sentinel_knows("\"50\"") && sentinel_knows("\"10\""); }));
  primary.Pipeline({{"SET", "a", "1"}, {"WAIT", "2", "0"}});

  primary.Kill();
  ASSERT_TRUE(WaitForInfo(other, "master_port", heir.port()));
  EXPECT_EQ(heir.Run("INCR", "a"), Reply::Integer(2));
  EXPECT_TRUE(Converges(other, heir));
  EXPECT_EQ(heir.Info("sync_full"), "0");
  EXPECT_THAT(ReadFile(heir.server().config_path()), Not(HasSubstr("replicaof")));
  EXPECT_THAT(ReadFile(other.server().config_path()),
              HasSubstr("replicaof 127.0.0.1 " + heir.port()));

  ASSERT_TRUE(WaitForLog(sentinel, "+switch-master"));
  primary.Start();
  EXPECT_TRUE(WaitForInfo(primary, "master_port", heir.port()));
  EXPECT_TRUE(Converges(primary, heir));
}

TEST_F(ReplicationTest, AWriteAfterReplicaofInOneTransactionIsRefused) {
  const Node primary = StartBaton();
  const Node heir = StartReplica(kBaton, primary);
  heir.Run("REPLICAOF", "NO", "ONE");
  const auto replies = primary.Pipeline(
      {{"MULTI"}, {"REPLICAOF", heir.host(), heir.port()}, {"SET", "stray", "1"}, {"EXEC"}});
  EXPECT_THAT(replies.back().ToString(), HasSubstr("READONLY"));
  EXPECT_TRUE(Converges(primary, heir));
}

}  // namespace
}  // namespace baton::integration

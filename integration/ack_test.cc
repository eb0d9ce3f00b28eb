#include "support/replication_fixture.h"

namespace baton::integration {
namespace {

// `min-replicas-to-ack 1`, with each kind of replica.
class AckTest : public ReplicationTest, public testing::WithParamInterface<std::string> {
 protected:
  AckTest() {
    EXPECT_TRUE(
        WaitFor([&] { return primary.Run("MSET", "k", "old", "other", "1"); }, Reply::Ok()));
  }

  // Leaves `writer` and `reader` waiting on a write that the replica does not get.
  void HoldAWrite() {
    link.Stall();
    writer.Send("SET", "k", "new");
    ASSERT_TRUE(WaitForInfo(primary, "replies_held_clients", "1"));
    reader.Send("GET", "k");
    ASSERT_TRUE(WaitForInfo(primary, "replies_held_clients", "2"));
  }

  const Node primary =
      StartBaton({"--min-replicas-to-ack", "1", "--min-replicas-ack-timeout", "0"});
  Proxy link{primary};
  const Node replica = StartReplica(GetParam(), link);
  Client writer = primary.Connect();
  Client reader = primary.Connect();
};

INSTANTIATE_TEST_SUITE_P(, AckTest, testing::Values(kBaton, kRedis), [](const auto& program) {
  return program.param == kBaton ? "Baton" : "Redis";
});

TEST_P(AckTest, AWriteAndItsReadersWaitWhileOthersGoOn) {
  HoldAWrite();
  EXPECT_EQ(primary.Run("GET", "other"), Reply::Bulk("1"));
  EXPECT_EQ(primary.Run("PING"), Reply::Simple("PONG"));
  EXPECT_EQ(primary.Run("PUBLISH", "news", "hello"), Reply::Integer(0));

  link.Restore();
  EXPECT_EQ(writer.Receive(), Reply::Ok());
  EXPECT_EQ(replica.Run("GET", "k"), Reply::Bulk("new"));
  EXPECT_EQ(reader.Receive(), Reply::Bulk("new"));
}

TEST_P(AckTest, ATimeoutLeavesTheOutcomeUnknown) {
  HoldAWrite();
  primary.Run("CONFIG", "SET", "min-replicas-ack-timeout", 10);
  EXPECT_THAT(writer.Receive(), IsError("NOACK"));
  EXPECT_THAT(reader.Receive(), IsError("NOACK"));
  EXPECT_THAT(reader.Run("GET", "k"), IsError("NOACK"));
  EXPECT_EQ(writer.Run("PING"), Reply::Simple("PONG"));
}

TEST_P(AckTest, DemotionNeverSaysOkAndShowsNoUnsafeValue) {
  HoldAWrite();
  replica.Run("REPLICAOF", "NO", "ONE");
  Proxy way_back(replica);
  way_back.Cut();
  Follow(primary, way_back);
  EXPECT_THAT(writer.Receive(), IsError("NOACK"));
  EXPECT_THAT(reader.Receive(), IsError("NOACK"));

  reader.Send("GET", "k");
  ASSERT_TRUE(WaitForInfo(primary, "replies_held_clients", "1"));
  way_back.Restore();
  EXPECT_THAT(reader.Receive(), IsError("NOACK"));
  ASSERT_TRUE(WaitForSync(primary, replica));
  EXPECT_EQ(reader.Run("GET", "k"), Reply::Bulk("old"));
}

TEST_P(AckTest, WithoutEnoughReplicasAWriteIsNotApplied) {
  link.Cut();
  ASSERT_TRUE(WaitForInfo(primary, "connected_slaves", "0"));
  EXPECT_THAT(primary.Run("SET", "k", "new"), IsError("NOREPLICAS"));
  EXPECT_EQ(primary.Run("GET", "k"), Reply::Bulk("old"));
}

TEST_P(AckTest, ADemotedPrimaryOffersSentinelOnlyItsSafeOffset) {
  const int64_t safe = replica.InfoNumber("slave_repl_offset");
  HoldAWrite();
  Proxy way_back(replica);
  way_back.Cut();
  Follow(primary, way_back);
  EXPECT_GT(primary.InfoNumber("slave_repl_offset"), 0);
  EXPECT_LE(primary.InfoNumber("slave_repl_offset"), safe);

  ASSERT_EQ(primary.Run("SAVE"), Reply::Ok());
  primary.Kill();
  primary.Start(
      Flags{"--min-replicas-to-ack", "1", "--replicaof", way_back.host(), way_back.port()});
  ASSERT_GT(primary.InfoNumber("master_repl_offset"), safe);
  EXPECT_LE(primary.InfoNumber("slave_repl_offset"), safe);
}

TEST_P(AckTest, ADemotedPrimaryAlsoLeavesOutWhatNoReplyWaitedFor) {
  link.Cut();
  ASSERT_TRUE(WaitForInfo(replica, "master_link_status", "down"));
  primary.Run("PUBLISH", "news", "like an expiry or a PING, this moves the offset");
  const int64_t safe = replica.InfoNumber("slave_repl_offset");
  ASSERT_GT(primary.InfoNumber("master_repl_offset"), safe);

  Follow(primary, link);
  EXPECT_GT(primary.InfoNumber("slave_repl_offset"), 0);
  EXPECT_LE(primary.InfoNumber("slave_repl_offset"), safe);
}

TEST_P(AckTest, ADemotedPrimaryStillOffersWhatItInherited) {
  const Node heir = StartReplica(kBaton, primary, {"--min-replicas-to-ack", "1"});
  primary.Run("SET", "k", "inherited");
  ASSERT_TRUE(WaitForSync(heir, primary));
  const int64_t inherited = heir.InfoNumber("slave_repl_offset");
  heir.Run("REPLICAOF", "NO", "ONE");

  link.Cut();
  Follow(heir, link);
  EXPECT_GE(heir.InfoNumber("slave_repl_offset"), inherited);
}

TEST_P(AckTest, ATransactionThatDemotesShowsNoUnsafeValue) {
  HoldAWrite();
  primary.Run("CONFIG", "SET", "min-replicas-ack-timeout", 10);
  const auto replies = primary.Pipeline(
      {{"MULTI"}, {"GET", "k"}, {"REPLICAOF", replica.host(), replica.port()}, {"EXEC"}});
  EXPECT_THAT(replies.back(), IsError("NOACK"));
}

TEST_P(AckTest, AnUnsafeValueStaysUnreadAfterARestartFromTheDump) {
  HoldAWrite();
  link.Cut();
  primary.Run("SHUTDOWN", "SAVE", "NOW");
  ASSERT_EQ(primary.WaitForExit(), 0);
  primary.Start();
  Client late = primary.Connect();
  late.Send("GET", "k");
  ASSERT_TRUE(WaitForInfo(primary, "replies_held_clients", "1"));
  link.Restore();
  EXPECT_EQ(late.Receive(), Reply::Bulk("new"));
}

TEST_F(ReplicationTest, AnAckFromBeforeARestartVouchesForNothingAfterIt) {
  const Node primary = StartBaton({"--appendonly", "yes"});
  Proxy link(primary);
  const Node replica = StartReplica(kBaton, link);
  link.Cut();
  primary.Fill(1000);
  primary.Restart(Flags{"--appendonly", "yes", "--min-replicas-to-ack", "1",
                        "--min-replicas-ack-timeout", "50"});
  link.Restore();
  ASSERT_TRUE(WaitFor([&] { return primary.Run("SET", "k", "old"); }, Reply::Ok()));
  ASSERT_EQ(Syncs(primary), "0 full, 1 partial");

  link.Stall();
  EXPECT_THAT(primary.Run("SET", "k", "new"), IsError("NOACK"));
}

TEST_F(ReplicationTest, ReplicasThatShareAnAddressCountEachButOneThatReconnectsCountsOnce) {
  const Node primary = StartBaton();
  const Flags behind_nat = {"--replica-announce-port", "7"};
  Proxy link(primary);
  const Node first = StartReplica(kBaton, link, behind_nat);
  const Node second = StartReplica(kBaton, primary, behind_nat);
  primary.Run("SET", "a", "1");
  ASSERT_TRUE(WaitForReplicas(primary, 2));

  link.BlackHole();
  Follow(first, primary);
  ASSERT_TRUE(WaitForInfo(primary, "connected_slaves", "3"));
  EXPECT_LE(primary.Run("WAIT", 3, 100).integer, 2);
}

TEST_F(ReplicationTest, UnderAlwaysAReplicaAcknowledgesOnlyWhatIsOnItsDisk) {
  const Node primary =
      StartBaton({"--min-replicas-to-ack", "1", "--min-replicas-ack-timeout", "0"});
  const Node replica =
      StartReplica(kBaton, primary, {"--appendonly", "yes", "--appendfsync", "always"});
  ASSERT_TRUE(WaitFor([&] { return primary.Run("SET", "a", "1"); }, Reply::Ok()));

  replica.LimitFileSize(50'000);
  Client writer = primary.Connect();
  writer.Send("SET", "big", std::string(100'000, 'x'));
  ASSERT_TRUE(WaitForInfo(replica, "aof_last_write_status", "err"));
  EXPECT_EQ(primary.Info("replies_held_clients"), "1");
  replica.LimitFileSize(std::nullopt);
  EXPECT_EQ(writer.Receive(), Reply::Ok());
}

}  // namespace
}  // namespace baton::integration

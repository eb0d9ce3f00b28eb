// What a replica does when its primary, or the link to it, goes wrong.

#include "harness/port.h"
#include "support/raw_socket.h"
#include "support/replication_fixture.h"

namespace baton::integration {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

std::string Encoded(const std::vector<Command>& commands) {
  std::string bytes;
  for (const Command& command : commands) harness::Encode(command, bytes);
  return bytes;
}

// Each test has a replica that holds one old key, in each of the two ways to load.
class BadSyncTest : public ReplicationTest, public testing::WithParamInterface<std::string> {
 protected:
  BadSyncTest() { replica.Run("SET", "old", "data"); }

  void ExpectOldData(const std::string& reason) {
    EXPECT_TRUE(WaitForText(replica, "master_link_error", reason));
    EXPECT_TRUE(WaitFor([&] { return replica.Run("GET", "old"); }, Reply::Bulk("data")));
  }

  const Node replica = StartBaton({"--repl-load-mode", GetParam()});
};

INSTANTIATE_TEST_SUITE_P(, BadSyncTest, testing::Values("swap", "verify-first"),
                         [](const auto& mode) {
                           return mode.param == "swap" ? "Swap" : "VerifyFirst";
                         });

TEST_P(BadSyncTest, ASyncThatBreaksOffKeepsTheOldData) {
  const Node primary = StartRedis();
  primary.Fill(10'000);
  Proxy link(primary);
  link.CutAfter(500'000);
  Follow(replica, link);
  EXPECT_TRUE(WaitForLog(replica, "bytes of the snapshot"));
  ExpectOldData("cannot connect");
  EXPECT_TRUE(WaitFor([&] { return ListFolder(replica.dir()); }, ElementsAre()));

  link.Restore();
  EXPECT_TRUE(Converges(replica, primary));
  EXPECT_THAT(ListFolder(replica.dir()), ElementsAre("dump.rdb"));
}

TEST_P(BadSyncTest, ACorruptSnapshotKeepsTheOldData) {
  const Node primary = StartBaton({"--rdbchecksum", "no"});  // A sync has one regardless.
  primary.Fill(10, 100'000);
  Proxy link(primary);
  link.CorruptAfter(50'000);
  Follow(replica, link);
  ASSERT_TRUE(WaitForLog(replica, "the snapshot, byte"));
  link.Cut();
  ExpectOldData("");
}

TEST_P(BadSyncTest, AStalledSyncServesPubSubAndCanBePromoted) {
  const Node primary = StartBaton();
  primary.Fill(10'000);
  Proxy link(primary);
  link.StallAfter(500'000);
  Follow(replica, link);
  ASSERT_TRUE(WaitForInfo(replica, "loading", "1"));

  EXPECT_THAT(replica.Run("GET", "old"), IsError("LOADING"));
  EXPECT_THAT(replica.Run("PING"), IsError("LOADING"));
  EXPECT_EQ(replica.Info("master_sync_in_progress"), "1");
  Client subscriber = replica.Connect();
  subscriber.Run("PSUBSCRIBE", "n*");
  EXPECT_EQ(replica.Run("PUBLISH", "news", "hello"), Reply::Integer(1));
  EXPECT_EQ(subscriber.Receive(), Reply::Strings({"pmessage", "n*", "news", "hello"}));

  EXPECT_EQ(replica.Run("REPLICAOF", "NO", "ONE"), Reply::Ok());
  EXPECT_EQ(replica.Run("KEYS", "*"), Reply::Strings({"old"}));
}

// Plays a primary by hand.
class ScriptedPrimaryTest : public ReplicationTest {
 protected:
  ScriptedPrimaryTest() {
    const Node source = StartRedis();
    source.Pipeline({{"SET", "k", "v"}, {"SAVE"}});
    snapshot = ReadFile(source.Path("dump.rdb"));
    replica.Pipeline(
        {{"SET", "old", "data"}, {"REPLICAOF", "127.0.0.1", std::to_string(port.number())}});
  }

  // Answers the handshake, up to the PSYNC.
  RawSocket Accept() {
    RawSocket link(listener);
    for (const auto* last_word :
         {"PING\r\n", "listening-port\r\n", "eager-ack\r\n", "version\r\n"}) {
      link.ReadThrough(last_word);
      link.Send("+OK\r\n");
    }
    link.ReadThrough("PSYNC\r\n");
    return link;
  }

  static std::string FullSync(const std::string& payload) {
    return "\n+FULLRESYNC " + std::string(40, 'a') + " 1000\r\n\n$" +
           std::to_string(payload.size()) + "\r\n" + payload;
  }

  const harness::Port port = Must(harness::Port::Reserve());
  harness::Listener listener = Must(harness::Listener::Open(port.number()));
  const Node replica = StartBaton();
  std::string snapshot;
};

TEST_F(ScriptedPrimaryTest, ASnapshotThatIsTooNewKeepsTheOldData) {
  RawSocket link = Accept();
  link.Send(FullSync("REDIS0099" + snapshot.substr(9)));
  EXPECT_TRUE(WaitForText(replica, "master_link_error", "99"));
  EXPECT_EQ(replica.Run("GET", "old"), Reply::Bulk("data"));
}

TEST_F(ScriptedPrimaryTest, TheStreamMayShareAPacketWithTheSnapshot) {
  RawSocket link = Accept();
  const std::string write = Encoded({{"APPEND", "k", "2"}});
  link.Send(FullSync(snapshot) + write + Encoded({{"REPLCONF", "GETACK", "*"}}));
  link.ReadThrough(Encoded({{"REPLCONF", "ACK", std::to_string(1000 + write.size())}}));
  EXPECT_EQ(replica.Run("GET", "k"), Reply::Bulk("v2"));
  EXPECT_EQ(ReadFile(replica.Path("dump.rdb")), snapshot);
}

TEST_F(ScriptedPrimaryTest, AnOldPrimaryIsAskedWithSync) {
  RawSocket link = Accept();
  link.Send("-ERR unknown command 'PSYNC'\r\n");
  link.ReadThrough("SYNC\r\n");
  link.Send("$" + std::to_string(snapshot.size()) + "\r\n" + snapshot +
            Encoded({{"APPEND", "k", "2"}}));
  EXPECT_TRUE(WaitFor([&] { return replica.Run("GET", "k"); }, Reply::Bulk("v2")));
}

TEST_F(ScriptedPrimaryTest, AnUnknownOptionInATransactionEndsTheHistory) {
  RawSocket link = Accept();
  link.Send(FullSync(snapshot) +
            Encoded({{"MULTI"}, {"SET", "a", "1"}, {"SET", "k", "2", "IFNEWER", "v"}, {"EXEC"}}));
  EXPECT_TRUE(WaitForText(replica, "master_stream_stopped", "syntax error"));
  EXPECT_NE(replica.Info("master_replid"), std::string(40, 'a'));
}

TEST_F(ReplicationTest, AnUnknownCommandStopsReplicationUntilTheOperatorActs) {
  // Redis passes a command on under its new name.
  const Node primary = StartRedis({"--rename-command", "SADD", "NEWADD"});
  const Node replica = StartReplica(kBaton, primary);
  primary.Pipeline({{"SET", "before", "1"},
                    {"MULTI"},
                    {"SET", "beside", "1"},
                    {"NEWADD", "s", "m"},
                    {"EXEC"},
                    {"SET", "after", "1"}});
  ASSERT_TRUE(WaitForText(replica, "master_stream_stopped", "NEWADD"));
  EXPECT_THAT(replica.Log(), HasSubstr("NEWADD"));
  EXPECT_EQ(replica.Info("master_link_status"), "down");
  EXPECT_EQ(replica.Run("KEYS", "*"), Reply::Strings({"before"}));

  primary.Run("DEL", "s");
  Follow(replica, primary);
  EXPECT_TRUE(Converges(replica, primary));
  EXPECT_EQ(replica.Info("master_stream_stopped"), "");
}

class EmptiedPrimaryTest : public ReplicationTest {
 protected:
  Node StartPrimary(const std::string& program) {
    Node primary = Start(program, {"--save", ""});
    primary.Fill(100);
    return primary;
  }

  void ExpectRefusal(const Node& replica) {
    EXPECT_TRUE(WaitForText(replica, "master_sync_refused", "REPLICAOF NO ONE"));
    EXPECT_THAT(replica.Log(), HasSubstr("repeat REPLICAOF"));
    EXPECT_EQ(replica.Run("DBSIZE"), Reply::Integer(100));
  }
};

TEST_F(EmptiedPrimaryTest, TheReplicaKeepsItsDataUntilReplicaofIsRepeated) {
  const Node primary = StartPrimary(kBaton);
  Proxy link(primary);
  const Node replica = StartReplica(kBaton, link);
  const Node last = StartReplica(kBaton, replica);
  link.Cut();
  primary.Restart();
  primary.Fill(300, 1, "new:");
  link.Restore();
  ExpectRefusal(replica);

  const uint64_t connections = link.connections_accepted();
  ASSERT_TRUE(WaitFor([&] { return link.connections_accepted() >= connections + 2; }));
  EXPECT_EQ(Syncs(primary), "1 full, 0 partial");  // Looking again costs no snapshot.

  Follow(replica, link);
  EXPECT_TRUE(Converges(replica, primary));
  EXPECT_TRUE(Converges(last, primary));
}

TEST_F(EmptiedPrimaryTest, TheReplicaOfARedisCanBePromotedInstead) {
  const Node primary = StartPrimary(kRedis);
  const Node replica = StartReplica(kBaton, primary);
  primary.Restart();
  ExpectRefusal(replica);

  replica.Run("REPLICAOF", "NO", "ONE");
  Follow(primary, replica);
  EXPECT_TRUE(Converges(primary, replica));
  EXPECT_EQ(primary.Run("DBSIZE"), Reply::Integer(100));
}

TEST_F(EmptiedPrimaryTest, TheGuardHoldsWhenTheReplicaRestartsToo) {
  for (const auto* appendonly : {"no", "yes"}) {
    const Node primary = StartPrimary(kBaton);
    const Node replica = StartReplica(kBaton, primary, {"--appendonly", appendonly});
    if (appendonly == std::string("yes"))
      primary.Pipeline({{"SET", "key:0", "1"}, {"WAITAOF", "0", "1", "0"}});
    replica.Kill();
    primary.Restart();
    primary.Run("SET", "few", "keys");
    replica.Start();
    ExpectRefusal(replica);
  }
}

TEST_F(EmptiedPrimaryTest, AReplicaWithoutALineageFollowsItsPrimaryThroughAFullSync) {
  const Node first = StartPrimary(kBaton);
  const Node redis = StartReplica(kRedis, first);
  const Node middle = StartReplica(kBaton, redis);  // Redis passes no lineage on.
  const Node last = StartReplica(kBaton, middle);
  const Node heir = StartReplica(kBaton, first);

  heir.Run("REPLICAOF", "NO", "ONE");
  heir.Fill(10, 1, "new:");
  first.Run("SET", "lost", "write");
  ASSERT_TRUE(WaitForSync(last, first));
  Follow(middle, heir);
  EXPECT_TRUE(Converges(last, heir));
  EXPECT_EQ(Syncs(heir), "1 full, 0 partial");
}

TEST_F(EmptiedPrimaryTest, ACacheCanTurnTheGuardOff) {
  const Node primary = StartPrimary(kBaton);
  const Node replica = StartReplica(kBaton, primary, {"--replica-empty-guard", "no"});
  primary.Restart();
  EXPECT_TRUE(Converges(replica, primary));
  EXPECT_EQ(replica.Run("DBSIZE"), Reply::Integer(0));
}

TEST_F(EmptiedPrimaryTest, FlushallReplicatesEvenThroughAFullSync) {
  for (const auto* program : {kBaton, kRedis}) {
    const Node primary = StartPrimary(program);
    primary.Run("CONFIG", "SET", "repl-backlog-size", "16kb");
    Proxy link(primary);
    const Node replica = StartReplica(kBaton, link);
    link.Cut();
    ASSERT_TRUE(WaitForInfo(primary, "connected_slaves", "0"));
    primary.Fill(2000);
    primary.Run("FLUSHALL");
    link.Restore();
    EXPECT_TRUE(Converges(replica, primary));
    EXPECT_EQ(Syncs(primary), "2 full, 0 partial");
  }
}

}  // namespace
}  // namespace baton::integration

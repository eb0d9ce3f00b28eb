#include "support/command_test.h"

namespace baton {
namespace {

using Guard = ReplyGate::Guard;

// The replicas' guard is in force, and has vouched for the keys "k" and "other".
class ReplyGateTest : public CommandTest {
 protected:
  ReplyGateTest() {
    Run("MSET k old other 1");
    Acknowledge();
  }

  void Acknowledge(Guard guard = Guard::kReplicas) { gate.Vouch(guard, gate.latest()); }

  ReplyGate& gate = engine.gate();
  TestClient reader{engine};
};

TEST_F(ReplyGateTest, HoldsAWriteAndWhateverWouldShowIt) {
  EXPECT_EQ(Run("SET k new"), "");
  const std::pair<std::string, std::string> readers[] = {
      {"GET k", "\"new\""},  {"MGET other k", "[\"1\", \"new\"]"},
      {"SETNX k x", "0"},    {"DBSIZE", "2"},
      {"KEYS k", "[\"k\"]"}, {"TTL k", "-1"}};
  std::vector<std::unique_ptr<TestClient>> clients;
  for (const auto& [request, reply] : readers) {
    EXPECT_EQ(clients.emplace_back(std::make_unique<TestClient>(engine))->Run(request), "")
        << request;
  }
  EXPECT_EQ(reader.Run("GET other"), "\"1\"");
  EXPECT_EQ(reader.Run("PING"), "PONG");

  Acknowledge();
  EXPECT_EQ(client.Receive(), "OK");
  for (size_t i = 0; i < clients.size(); ++i) EXPECT_EQ(clients[i]->Receive(), readers[i].second);
  EXPECT_EQ(gate.waiting_clients(), 0U);
}

TEST_F(ReplyGateTest, AnAbsenceWaitsForTheWriteThatCausedIt) {
  for (const auto* write : {"DEL k", "RENAME k elsewhere", "MOVE k 1", "FLUSHDB", "SWAPDB 0 2"}) {
    Run("SET k v");
    Acknowledge();
    client.Receive();
    EXPECT_EQ(Run(write), "");
    EXPECT_EQ(reader.Run("GET k"), "") << write;
    Acknowledge();
    EXPECT_EQ(reader.Receive(), "nil");
  }
}

TEST_F(ReplyGateTest, AnExpiryHoldsNothing) {
  Run("PEXPIRE k 5");
  Acknowledge();
  clock.Advance(Millis(10));
  EXPECT_EQ(reader.Run("GET k"), "nil");
  EXPECT_EQ(reader.Run("DBSIZE"), "1");
}

TEST_F(ReplyGateTest, ABlockedClientWaitsForItsOwnPop) {
  reader.Run("BLPOP list 0");
  const LogPosition before = gate.latest();
  Run("RPUSH list a");
  gate.Vouch(Guard::kReplicas, gate.latest() - 1);
  ASSERT_GT(gate.latest() - 1, before);
  EXPECT_EQ(client.Receive(), "1");
  EXPECT_EQ(reader.Receive(), "");
  Acknowledge();
  EXPECT_EQ(reader.Receive(), "[\"list\", \"a\"]");
}

TEST_F(ReplyGateTest, NeedsBothGuards) {
  Acknowledge(Guard::kDisk);
  Run("INCR n");
  Acknowledge(Guard::kReplicas);
  EXPECT_EQ(client.Receive(), "");
  gate.Waive(Guard::kDisk);
  EXPECT_EQ(client.Receive(), "1");
}

TEST_F(ReplyGateTest, AFailureReplacesOnlyItsOwnRepliesAndKeepsTheOrder) {
  Run("INCR a");
  const Instant cutoff = engine.instant();
  Run("ECHO between");
  Run("MULTI");
  Run("INCR b");
  Run("EXEC");
  clock.Advance(Millis(1));
  Run("INCR c");
  Run("ECHO last");

  const auto overdue = [&](const Outbox::Hold& hold) { return hold.since <= cutoff; };
  EXPECT_EQ(gate.Fail(Guard::kReplicas, overdue, "NOACK"), 2U);
  EXPECT_EQ(client.Receive(), "-NOACK; \"between\"; OK; QUEUED; -NOACK");
  Acknowledge();
  EXPECT_EQ(client.Receive(), "1; \"last\"");
}

}  // namespace
}  // namespace baton

// The tools that the other tests rely on, tried on real Redis.

#include <csignal>

#include "support/background_writer.h"
#include "support/fixture.h"
#include "support/raw_socket.h"

namespace baton::integration {
namespace {

using testing::Ge;
using testing::HasSubstr;

class HarnessTest : public IntegrationTest {};

TEST_F(HarnessTest, ClientCarriesAnyBytesAndEveryReplyType) {
  Client client = StartRedis().Connect();
  const std::string bytes("a\0\r\n\xff", 5);
  EXPECT_THAT(client.Pipeline({{"RPUSH", "l", bytes}, {"LRANGE", "l", "0", "-1"}, {"GET", "k"}}),
              testing::ElementsAre(Reply::Integer(1), Reply::Strings({bytes}), Reply::Null()));
  EXPECT_TRUE(client.Run("INCRBY", "l", 5).IsError("WRONGTYPE"));
  EXPECT_EQ(client.Info("role"), "master");
  EXPECT_EQ(client.Run("QUIT"), Reply::Ok());
  EXPECT_FALSE(client.Run("PING").arrived());
}

TEST_F(HarnessTest, AReplyCanBeAwaitedAgainAfterATimeOut) {
  const Node node = StartRedis({"--requirepass", "secret"});
  Client waiter = node.Connect();
  waiter.Send("BLPOP", "l", 0);
  EXPECT_EQ(waiter.Receive(Millis(1)), Reply::None("timed out"));
  node.Run("RPUSH", "l", "x");
  EXPECT_EQ(waiter.Receive(), Reply::Strings({"l", "x"}));
}

TEST_F(HarnessTest, ANodeRestartsOnItsFolderAndPort) {
  const Node node = StartRedis();
  node.Run("SET", "saved", "1");
  node.Restart();
  node.Run("SET", "unsaved", "1");
  node.Kill();
  EXPECT_EQ(node.WaitForExit(), 128 + SIGKILL);
  node.Start();
  EXPECT_EQ(node.Run("KEYS", "*"), Reply::Strings({"saved"}));
  EXPECT_TRUE(WaitForLog(node, "DB loaded from disk"));
}

TEST_F(HarnessTest, AFailedStartQuotesTheLog) {
  const auto server = Must(harness::Server::Create({.program = kRedis, .args = {"--nonsense"}}));
  const Status status = server->Start();
  ASSERT_FALSE(status.ok());
  EXPECT_THAT(status.error().Describe(), HasSubstr("Bad directive"));
}

TEST_F(HarnessTest, AFileSizeLimitActsAsAFullDisk) {
  const Node node = StartRedis();
  node.Fill(1000);
  node.LimitFileSize(50'000);
  EXPECT_TRUE(node.Run("SAVE").IsError());
  node.LimitFileSize({});
  EXPECT_EQ(node.Run("SAVE"), Reply::Ok());
}

TEST_F(HarnessTest, ContentsAgreeAfterLiveWritesAndShowEachDifference) {
  const Node primary = StartRedis();
  BackgroundWriter writer(primary);
  const Node replica = StartReplica(kRedis, primary, {"--replica-read-only", "no"});
  writer.WaitForWrites(1000);
  writer.Stop();
  EXPECT_EQ(writer.failed(), 0);
  primary.Pipeline({{"SELECT", "15"}, {"SET", "s", "1"}, {"ZADD", "z", "1", "m"}});
  ASSERT_TRUE(WaitForSync(replica, primary));
  EXPECT_TRUE(SameContents(primary, replica));

  replica.Pipeline({{"SELECT", "15"},
                    {"PEXPIREAT", "s", "9000000000000"},
                    {"ZADD", "z", "0.1", "m"},
                    {"SADD", "extra", "b", "a"}});
  EXPECT_EQ(harness::DescribeDifferences(primary.Dump(), replica.Dump()),
            "db15 \"s\": string \"1\" | string \"1\" expires 9000000000000\n"
            "db15 \"z\": zset \"m\"=1 | zset \"m\"=0.1\n"
            "db15 \"extra\": (missing) | set \"a\" \"b\"\n");
}

class ProxyTest : public IntegrationTest {
 protected:
  const Node node = StartRedis();
  Proxy link{node};
};

TEST_F(ProxyTest, CutClosesAndRefusesUntilRestored) {
  Client client(link.address());
  EXPECT_TRUE(client.Run("PING").ok());
  link.Cut();
  EXPECT_EQ(client.Receive(), Reply::None("connection closed"));
  EXPECT_FALSE(client.Reconnect().ok());
  link.Restore();
  EXPECT_TRUE(client.Reconnect().ok());
  EXPECT_TRUE(client.Run("PING").ok());
}

TEST_F(ProxyTest, AStallDelaysAndABlackHoleLoses) {
  Client client(link.address());
  link.Stall();
  client.Send("INCR", "n");
  ASSERT_TRUE(WaitFor([&] { return node.Run("GET", "n"); }, Reply::Bulk("1")));
  EXPECT_EQ(client.Receive(Millis(10)), Reply::None("timed out"));
  link.Restore();
  EXPECT_EQ(client.Receive(), Reply::Integer(1));

  link.BlackHole();
  client.Send("INCR", "n");
  EXPECT_EQ(client.Receive(Millis(10)), Reply::None("timed out"));
  link.Restore();
  EXPECT_EQ(client.Receive(), Reply::None("connection closed"));
  EXPECT_EQ(node.Run("GET", "n"), Reply::Bulk("1"));
}

TEST_F(ProxyTest, CorruptsAndCutsAtAnExactByte) {
  link.CorruptAfter(8);
  link.CutAfter(11);
  RawSocket socket(link.address());
  socket.Send("PING\r\nPING\r\n");
  EXPECT_EQ(socket.ReadLine(), "+PONG\r\n");
  EXPECT_EQ(socket.ReadUntilClosed(), "+QON");
  EXPECT_TRUE(link.is_cut());
}

TEST_F(ProxyTest, AThrottleLimitsTheRate) {
  node.Fill(1, 100'000);
  link.Throttle(1'000'000);
  const Instant start = harness::Now();
  EXPECT_EQ(Client(link.address()).Run("GET", "key:0"), node.Run("GET", "key:0"));
  EXPECT_THAT(harness::ToSeconds(harness::Now() - start), Ge(0.08));
  EXPECT_TRUE(WaitFor([&] { return link.bytes_passed(); }, Ge(100'000)));
}

}  // namespace
}  // namespace baton::integration

// Unmodified client libraries and Redis's own tools. The programs are in clients/, and
// scripts/test installs what they need.

#include <fmt/core.h>

#include <csignal>
#include <string>
#include <vector>

#include "support/replication_fixture.h"

namespace baton::integration {
namespace {

using testing::AllOf;
using testing::ContainsRegex;
using testing::Ge;
using testing::HasSubstr;

constexpr Seconds kLongestRun{120};

class ClientsTest : public ReplicationTest {
 protected:
  // Starts a program of clients/, which gets the node's port.
  harness::Process Launch(const std::string& program, const Node& node) {
    // Debian's modules are those of its own Python, which need not be the first on $PATH.
    const char* interpreter = program.ends_with(".py") ? "/usr/bin/python3" : "node";
    return Must(harness::Process::Start(
        {.command = {interpreter, SourcePath("integration/clients/" + program), node.port()},
         .output = ScratchPath("output"),
         .environment = {"NODE_PATH=" + SourcePath("build/clients/node_modules")}}));
  }

  testing::AssertionResult Passes(const harness::Process& program) {
    const Result<int> exit_code = program.Wait(kLongestRun);
    if (!exit_code.ok()) {
      program.Signal(SIGTERM);  // It may say where it is stuck.
      const bool stopped = program.Wait().ok();
      return testing::AssertionFailure()
             << (stopped ? "had to be stopped:\n" : "cannot be stopped:\n") << Output();
    }
    if (*exit_code == 0 && Output().ends_with("passed\n")) return testing::AssertionSuccess();
    return testing::AssertionFailure() << Output();
  }

  std::string Output() { return ReadFile(ScratchPath("output")); }

  // Returns once it could promote the primary's replica.
  Node StartReadySentinel(const Node& primary) {
    Node sentinel = StartSentinel(primary.address(), 1);
    EXPECT_TRUE(WaitFor([&] { return sentinel.Run("SENTINEL", "REPLICAS", "main").ToString(); },
                        HasSubstr(R"("master-link-status", "ok")")));
    return sentinel;
  }

  static std::string Cli(const Node& node, const std::string& option) {
    const ProgramResult result = RunProgram({"redis-cli", "-p", node.port(), option});
    EXPECT_EQ(result.exit_code, 0) << option;
    EXPECT_EQ(result.errors, "") << option;
    return result.output;
  }
};

TEST_F(ClientsTest, RedisPy) { EXPECT_TRUE(Passes(Launch("with_redis_py.py", StartBaton()))); }

TEST_F(ClientsTest, Ioredis) { EXPECT_TRUE(Passes(Launch("with_ioredis.js", StartBaton()))); }

TEST_F(ClientsTest, NodeRedis) { EXPECT_TRUE(Passes(Launch("with_node_redis.js", StartBaton()))); }

TEST_F(ClientsTest, RedisPyFollowsSentinelThroughAFailover) {
  const Node primary = StartBaton();
  const Node heir = StartReplica(kBaton, primary);
  const auto program = Launch("with_redis_py_sentinel.py", StartReadySentinel(primary));
  ASSERT_TRUE(WaitForText(primary, "cmdstat_blpop", "calls=1")) << Output();

  primary.Kill();
  ASSERT_TRUE(WaitForInfo(heir, "role", "master"));
  ASSERT_TRUE(WaitFor([&] { return heir.Run("RPUSH", "go", "now").ok(); }));
  EXPECT_TRUE(Passes(program));
  EXPECT_EQ(heir.Run("LLEN", "written"), Reply::Integer(200));
}

std::string DescribeQueue(const Node& node) {
  std::string text = "\nport " + node.port() + ":";
  for (const std::string state : {"wait", "active", "delayed", "completed", "failed"}) {
    const char* count = state == "wait" || state == "active" ? "LLEN" : "ZCARD";
    text += fmt::format(" {} {}", state, node.Run(count, "bull:squares:" + state).integer);
  }
  return text + "\n" + node.Run("CLIENT", "LIST").text;
}

TEST_F(ClientsTest, BullMqFinishesEveryJobAcrossASwitchover) {
  const Node primary = StartBaton();
  const Node heir = StartReplica(kBaton, primary);
  const Node sentinel = StartReadySentinel(primary);
  const auto program = Launch("with_bullmq.js", sentinel);
  const auto completed = [](const Node& node) {
    return node.Run("ZCARD", "bull:squares:completed").integer;
  };
  ASSERT_TRUE(WaitFor([&] { return completed(primary); }, Ge(50), kLongestRun)) << Output();

  // The planned switch of docs/failover.md.
  ASSERT_EQ(primary.Run("CLIENT", "PAUSE", 60000, "WRITE"), Reply::Ok());
  ASSERT_TRUE(WaitForSync(heir, primary));
  ASSERT_EQ(sentinel.Run("SENTINEL", "FAILOVER", "main"), Reply::Ok());
  ASSERT_TRUE(WaitForInfo(heir, "role", "master"));
  Follow(primary, heir);
  ASSERT_EQ(primary.Run("CLIENT", "UNPAUSE"), Reply::Ok());

  ASSERT_TRUE(WaitFor([&] { return heir.Run("SET", "switched", "1"); }, Reply::Ok()));
  EXPECT_TRUE(Passes(program)) << DescribeQueue(primary) << DescribeQueue(heir);
  EXPECT_GE(completed(heir), 150);
  ASSERT_TRUE(WaitForSync(primary, heir));
  EXPECT_EQ(completed(primary), completed(heir));
  EXPECT_EQ(heir.Info("sync_full"), "0");
}

TEST_F(ClientsTest, RedisBenchmarkMakesItsDefaultRun) {
  const Node node = StartBaton();
  const ProgramResult result =
      RunProgram({"redis-benchmark", "-p", node.port(), "-n", "200", "--csv"}, {}, kLongestRun);
  EXPECT_EQ(result.exit_code, 0);
  EXPECT_EQ(result.errors, "");
  EXPECT_THAT(result.output, AllOf(HasSubstr("PING_INLINE"), HasSubstr("MSET (10 keys)")));
  EXPECT_EQ(node.Info("total_error_replies"), "0");
}

TEST_F(ClientsTest, RedisCliSurveysTheKeys) {
  const Node node = StartBaton();
  node.Fill(500);
  node.Pipeline({{"SET", "long", std::string(5000, 'x')},
                 {"RPUSH", "list", "a", "b", "c"},
                 {"SADD", "set", "a"},
                 {"HSET", "hash", "a", "b"},
                 {"ZADD", "zset", "1", "a"},
                 {"XADD", "stream", "*", "a", "b"}});

  EXPECT_THAT(Cli(node, "--bigkeys"),
              AllOf(HasSubstr("Sampled 506 keys"), ContainsRegex("long.* has 5000 bytes"),
                    ContainsRegex("list.* has 3 items"), ContainsRegex("stream.* has 1 entries")));
  EXPECT_THAT(Cli(node, "--memkeys"), ContainsRegex("long.* has 5[0-9]{3} bytes"));
  EXPECT_THAT(Cli(node, "--scan"), testing::Contains('\n').Times(506));

  // Without stdbuf, its output would wait in a buffer.
  const auto stat = Must(harness::Process::Start(
      {.command = {"stdbuf", "-oL", "redis-cli", "-p", node.port(), "--stat"},
       .output = ScratchPath("output")}));
  EXPECT_TRUE(WaitFor([&] { return Output(); }, ContainsRegex("\n506 +[0-9.]+[KMG] +[1-9] +0 ")));
  EXPECT_EQ(node.Info("total_error_replies"), "0");
}

}  // namespace
}  // namespace baton::integration

#include <unistd.h>

#include <algorithm>
#include <csignal>

#include "base/file_system.h"
#include "base/numbers.h"
#include "support/fixture.h"

namespace baton::integration {
namespace {

using testing::ContainsRegex;
using testing::Gt;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

constexpr Millis kRunTimeout{180'000};

// A figure of the first run in the drill's JSON, or -1.
int64_t Figure(std::string_view json, const std::string& name) {
  const size_t found = json.find("\"" + name + "\":");
  if (found == json.npos) return -1;
  json.remove_prefix(found + name.size() + 3);
  return ParseInt(json.substr(0, json.find_first_of(",}"))).value_or(-1);
}

class DrillTest : public IntegrationTest {
 protected:
  static ProgramResult Drill(Flags flags) {
    flags.insert(flags.begin(), {"baton-drill", "--json", "--seconds", "2"});
    return RunProgram(flags, "", kRunTimeout);
  }

  // With a temporary folder of its own.
  harness::Process Launch(Flags flags) {
    Must(SystemFiles().MakeFolder(ScratchPath("tmp")));
    flags.insert(flags.begin(), {"baton-drill", "--json", "--seconds", "600"});
    return Must(harness::Process::Start({.command = flags,
                                         .output = ScratchPath("output"),
                                         .errors = ScratchPath("errors"),
                                         .environment = {"TMPDIR=" + ScratchPath("tmp")}}));
  }

  static int PressCtrlC(const harness::Process& drill) {
    drill.Signal(SIGINT);
    return Must(drill.Wait(kRunTimeout));
  }

  testing::AssertionResult WaitForKeys(const Node& node, int64_t more) {
    const auto keys = [&] { return node.Run("DBSIZE").integer; };
    return WaitFor(keys, Gt(keys() + more));
  }
};

class DrillServerTest : public DrillTest, public testing::WithParamInterface<const char*> {};

INSTANTIATE_TEST_SUITE_P(, DrillServerTest, testing::Values(kBaton, kRedis), [](const auto& each) {
  return std::string(each.index == 0 ? "Baton" : "Redis");
});

TEST_P(DrillServerTest, WithDefaultSettingsAPartitionLosesAcknowledgedWrites) {
  const std::string page = ScratchPath("report.html");
  const ProgramResult result = Drill({"partition", "--server", GetParam(), "--report", page});
  EXPECT_EQ(result.exit_code, 1) << result.errors;
  EXPECT_GT(Figure(result.output, "lost"), 0);
  EXPECT_GT(Figure(result.output, "lost_reads"), 0);
  EXPECT_LT(Figure(result.output, "lost"), Figure(result.output, "acknowledged"));
  EXPECT_THAT(result.output, HasSubstr(R"("recovered":true,"identical":true)"));
  EXPECT_THAT(ReadFile(page), HasSubstr("acknowledged writes were lost"));
}

TEST_P(DrillServerTest, ASwitchoverLosesNothingAndNeedsNoFullSync) {
  const ProgramResult result = Drill({"switchover", "--server", GetParam()});
  EXPECT_EQ(result.exit_code, 0) << result.output << result.errors;
  EXPECT_EQ(Figure(result.output, "full_syncs"), 0);
  EXPECT_GT(Figure(result.output, "partial_syncs"), 0);
}

// The two seeds give both kinds of partition.
TEST_F(DrillTest, WithMinReplicasToAckAFailoverLosesNoWriteAndNoRead) {
  const ProgramResult result = Drill({"kill-primary", "partition", "--runs", "2", "--jobs", "2",
                                      "--set", "min-replicas-to-ack", "1"});
  EXPECT_EQ(result.exit_code, 0) << result.output << result.errors;
  EXPECT_THAT(result.output, HasSubstr("packets vanish"));
  EXPECT_THAT(result.output, HasSubstr("connections close"));
  EXPECT_THAT(result.output,
              Not(ContainsRegex(R"re("(lost|lost_reads|refused_applied)":[1-9])re")));
}

TEST_F(DrillTest, WithAnAofCrashesAndFreezesLoseNothingAndNeedNoFullSync) {
  const ProgramResult result = Drill({"restart-primary", "kill-replica", "slow-replica", "--jobs",
                                      "3", "--set", "appendonly", "yes"});
  EXPECT_EQ(result.exit_code, 0) << result.output << result.errors;
  EXPECT_THAT(result.output, Not(ContainsRegex(R"("full_syncs":[1-9])")));
}

TEST_F(DrillTest, AnEmptiedPrimaryFailsThoughItsReplicasKeepTheWrites) {
  const ProgramResult result = Drill({"restart-primary"});
  EXPECT_EQ(result.exit_code, 1) << result.errors;
  EXPECT_GT(Figure(result.output, "lost"), 0);
  EXPECT_THAT(result.output, HasSubstr(R"("recovered":false,"identical":false)"));
  EXPECT_THAT(result.output, HasSubstr("node2 keeps its data and refuses to sync"));
  EXPECT_THAT(result.output, ContainsRegex(R"("holds_lost":[1-9])"));
}

TEST_F(DrillTest, AConfigTakesEffectButReachesNothingThatItNames) {
  const Node real = StartRedis();
  const std::string folder = ScratchPath("real");
  Must(SystemFiles().MakeFolder(folder));
  WriteFile(ScratchPath("site.conf"), "replicaof 127.0.0.1 " + real.port() + "\ndir " + folder);
  std::string config = "include site.conf\nport " + real.port() +
                       "\nappendonly yes\nrequirepass hunter2\nrepl-diskless-sync-delay 0\n";
  for (const std::string name : {"pidfile", "logfile", "unixsocket"}) {
    config += name + " " + JoinPath(folder, name) + "\n";
  }
  WriteFile(ScratchPath("redis.conf"), config);
  const int64_t connections = real.InfoNumber("total_connections_received");

  const ProgramResult result = Drill({"--config", ScratchPath("redis.conf"), "--set", "appendfsync",
                                      "always", "restart-primary", "--server", kRedis});
  EXPECT_EQ(result.exit_code, 0) << result.output << result.errors;  // Only thanks to the AOF.
  EXPECT_THAT(result.errors, HasSubstr("replicaof dir port pidfile logfile unixsocket"));
  EXPECT_THAT(result.output + result.errors, Not(HasSubstr("hunter2")));
  EXPECT_THAT(ListFolder(folder), IsEmpty());
  EXPECT_EQ(real.InfoNumber("total_connections_received"), connections);
}

TEST_F(DrillTest, CtrlCLeavesNoProcessAndNoFile) {
  const harness::Process drill = Launch({"partition", "--server", kRedis});
  const std::string tmp = ScratchPath("tmp");
  const auto processes = [&] {
    return std::ranges::count_if(ListFolder("/proc"), [&](const std::string& id) {
      char folder[256] = {};
      return readlink(("/proc/" + id + "/cwd").c_str(), folder, sizeof folder - 1) > 0 &&
             std::string_view(folder).starts_with(tmp);
    });
  };
  ASSERT_TRUE(WaitFor(processes, 6));
  EXPECT_EQ(PressCtrlC(drill), 130);
  EXPECT_EQ(processes(), 0);
  EXPECT_THAT(ListFolder(tmp), IsEmpty());
}

TEST_F(DrillTest, MisuseIsNamedAndExitsWithTwo) {
  const std::pair<Flags, std::string> cases[] = {
      {{"earthquake"}, "earthquake: no such scenario"},
      {{"partition", "--server", ScratchPath("absent")}, "absent: no such program"},
      {{"partition", "--set", "dir", "x"}, "--set dir"},
      {{"partition", "--server", kRedis, "--set", "nonsense", "1"}, "Bad directive"},
      {{"partition", "--name", "main"}, "--name: is only for watch"},
      {{"partition", "--report", ScratchPath("absent/page.html")}, "cannot write the report"},
      {{"watch"}, "either --primary"},
      {{"watch", "--primary", "no-port"}, "is not HOST:PORT"},
  };
  for (const auto& [flags, message] : cases) {
    const ProgramResult result = Drill(flags);
    EXPECT_EQ(result.exit_code, 2) << message;
    EXPECT_THAT(result.errors, HasSubstr(message));
  }
}

TEST_F(DrillTest, AWatchFollowsASwitchAndRemovesOnlyItsOwnKeys) {
  const Flags secured{"--requirepass", "secret", "--masterauth", "secret"};
  const Node primary = StartRedis(secured);
  const Node replica = StartReplica(kRedis, primary, secured);
  primary.Run("SET", "baton-drill:0", "not the watch's");
  const Contents before = primary.Dump();

  const harness::Process watch =
      Launch({"watch", "--primary", primary.address().ToString(), "--password", "secret"});
  ASSERT_TRUE(WaitForKeys(replica, 50));
  EXPECT_EQ(primary.Run("FAILOVER"), Reply::Ok());
  ASSERT_TRUE(WaitForInfo(replica, "role", "master"));
  ASSERT_TRUE(WaitForKeys(replica, 50));

  EXPECT_EQ(PressCtrlC(watch), 0) << ReadFile(ScratchPath("output"));
  EXPECT_GT(Figure(ReadFile(ScratchPath("output")), "acknowledged"), 100);
  EXPECT_EQ(primary.Dump(), before);
  EXPECT_EQ(replica.Dump(), before);
}

TEST_F(DrillTest, AWatchThroughSentinelCountsWhatAFailoverLost) {
  const Node primary = StartRedis();
  const Node replica = StartReplica(kRedis, primary);
  const Node sentinel = StartSentinel(primary.address(), 1);
  ASSERT_TRUE(WaitFor([&] { return sentinel.Info("master0"); }, HasSubstr("slaves=1")));
  const harness::Process watch =
      Launch({"watch", "--sentinel", sentinel.address().ToString(), "--name", "main"});
  ASSERT_TRUE(WaitForKeys(replica, 50));

  // Keeps the replica from reconnecting, so that it misses writes.
  replica.Run("CONFIG", "SET", "masterauth", "wrong");
  primary.Run("CLIENT", "KILL", "TYPE", "replica");
  ASSERT_TRUE(WaitForKeys(primary, 50));
  primary.Kill();
  ASSERT_TRUE(WaitForInfo(replica, "role", "master"));
  ASSERT_TRUE(WaitForKeys(replica, 50));

  EXPECT_EQ(PressCtrlC(watch), 1);
  const std::string json = ReadFile(ScratchPath("output"));
  EXPECT_GT(Figure(json, "lost"), 40);
  EXPECT_THAT(json, HasSubstr(primary.address().ToString() + " was not checked"));
  EXPECT_EQ(replica.Run("DBSIZE"), Reply::Integer(0));
}

}  // namespace
}  // namespace baton::integration

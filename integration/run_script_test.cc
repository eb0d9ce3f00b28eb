#include <csignal>

#include "base/file_system.h"
#include "support/fixture.h"

namespace baton::integration {
namespace {

using testing::HasSubstr;

class RunScriptTest : public IntegrationTest {
 protected:
  Command Script(const Flags& flags = {}) {
    Command command{SourcePath("scripts/run"),
                    "--port",
                    Port(0),
                    "--data",
                    ScratchPath("data"),
                    "--bin",
                    FolderOf(Must(harness::FindProgram(kBaton)))};
    command.insert(command.end(), flags.begin(), flags.end());
    return command;
  }

  harness::Process StartScript(const Flags& flags = {}) {
    const std::string output = ScratchPath("output");
    WriteFile(output, "");
    auto script = Must(harness::Process::Start({.command = Script(flags), .output = output}));
    EXPECT_TRUE(WaitFor([&] { return ReadFile(output); }, HasSubstr("Ctrl-C")));
    return script;
  }

  // A terminal signals the whole process group.
  static int PressCtrlC(const harness::Process& script) {
    kill(-script.pid(), SIGINT);
    return Must(script.Wait());
  }

  std::string Port(int offset) const { return std::to_string(ports.number() + offset); }
  Client Connect(int offset) const { return Client({harness::kLoopback, ports.number() + offset}); }

  const harness::Port ports = Must(harness::Port::Reserve(6));
};

TEST_F(RunScriptTest, RunsAPairAndSavesOnCtrlC) {
  const harness::Process first = StartScript();
  EXPECT_THAT(ReadFile(ScratchPath("output")), HasSubstr("redis-cli -p " + Port(1) + " get"));
  EXPECT_EQ(Connect(0).Run("SET", "greeting", "hello"), Reply::Ok());
  EXPECT_TRUE(WaitFor([&] { return Connect(1).Run("GET", "greeting"); }, Reply::Bulk("hello")));
  EXPECT_EQ(PressCtrlC(first), 0);
  EXPECT_FALSE(Connect(0).connected());
  EXPECT_FALSE(Connect(1).connected());
  EXPECT_THAT(ReadFile(ScratchPath("data/replica/dump.rdb")), HasSubstr("greeting"));

  const harness::Process second = StartScript();
  EXPECT_EQ(Connect(0).Run("GET", "greeting"), Reply::Bulk("hello"));
  EXPECT_EQ(PressCtrlC(second), 0);
}

TEST_F(RunScriptTest, NamesATakenPort) {
  const auto other = Must(harness::Listener::Open(ports.number() + 1));
  const ProgramResult result = RunProgram(Script());
  EXPECT_EQ(result.exit_code, 1);
  EXPECT_THAT(result.errors, HasSubstr("port " + Port(1) + " is taken"));
}

TEST_F(RunScriptTest, QuotesTheLogOfAServerThatCannotStart) {
  Must(SystemFiles().MakeFolder(ScratchPath("data")));
  Must(SystemFiles().MakeFolder(ScratchPath("data/primary")));
  WriteFile(ScratchPath("data/primary/dump.rdb"), "not a snapshot");
  const ProgramResult result = RunProgram(Script());
  EXPECT_EQ(result.exit_code, 1);
  EXPECT_THAT(result.errors, HasSubstr("primary did not start"));
}

TEST_F(RunScriptTest, RunsSentinelsWithoutTouchingTheShippedConfigs) {
  const std::string shipped = ReadFile(SourcePath("conf/sentinel.conf"));
  const harness::Process script = StartScript({"--sentinel"});
  EXPECT_TRUE(WaitFor([&] { return Connect(5).Info("master0"); },
                      HasSubstr(":" + Port(0) + ",slaves=2,sentinels=3")));
  EXPECT_EQ(PressCtrlC(script), 0);
  EXPECT_EQ(ReadFile(SourcePath("conf/sentinel.conf")), shipped);
}

}  // namespace
}  // namespace baton::integration

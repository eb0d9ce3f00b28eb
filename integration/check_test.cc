// baton-check's verify and fix, and its command line.

#include <fcntl.h>
#include <unistd.h>

#include <cstdlib>
#include <map>

#include "base/file_system.h"
#include "harness/scratch.h"
#include "support/check_fixture.h"

namespace baton::integration {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

std::map<std::string, std::string> ReadFolder(const std::string& folder) {
  std::map<std::string, std::string> files;
  for (const std::string& name : ListFolder(folder)) files[name] = ReadFile(JoinPath(folder, name));
  return files;
}

class CheckTest : public CheckFixture {
 protected:
  // Both servers must start on the stopped node's AOF, and Baton must keep later writes.
  void ExpectBothLoad(const Node& node, const Contents& expected) {
    Check(0, {"verify", node.dir()});
    const Node redis = Prepare(kRedis);
    Must(harness::CopyPath(node.Path("appendonlydir"), redis.Path("appendonlydir")));
    for (const Node& each : {redis, node}) {
      each.Start(WithAof({"--aof-load-truncated", "no"}));
      EXPECT_EQ(each.Dump(), expected);
    }
    node.Run("SET", "afterwards", "1");
    node.Restart();
    EXPECT_EQ(node.Run("GET", "afterwards"), Reply::Bulk("1"));
  }
};

TEST_F(CheckTest, MisuseHasItsOwnExitCode) {
  const std::string aof = NewFile("a.aof", Resp({"SET a 1"}));
  const std::string out = ScratchPath("out.rdb");
  EXPECT_THAT(Check(0, {"--help"}), AllOf(HasSubstr("recover"), HasSubstr("Exit code")));
  for (const Flags& words : std::vector<Flags>{
           {},
           {"verify"},
           {"verify", ScratchPath("absent")},
           {"convert", aof, out},
           {"convert", aof, out, "--rdb-version", "5"},
           {"convert", aof, out, "--rdb-version", "9", "--resp"},
           {"convert", aof, ScratchPath("absent/out"), "--resp"},
           {"recover", aof, out},
           {"recover", aof, out, "--until", "noon"},
           {"log", aof, "--since", "2030-02-30T00:00Z"},
       }) {
    EXPECT_THAT(Check(2, words), Not(IsEmpty()));
  }
  EXPECT_FALSE(FileExists(out));
  EXPECT_THAT(Check(2, {"--json", "verify", out}), HasSubstr(R"({"error":{"kind":"invalid")"));
}

TEST_F(CheckTest, VerifyTakesEveryKindOfPath) {
  for (const char* program : {kBaton, kRedis}) {
    const Node node = Start(program, WithAof());
    WriteEachType(node);
    node.Run("SAVE");
    for (const std::string& path : {node.dir(), node.Path("appendonlydir"), node.Path(kManifest),
                                    Increment(node), node.Path("dump.rdb")}) {
      EXPECT_THAT(Check(0, {"verify", path, "--json"}),
                  AllOf(HasSubstr(R"("keys_by_type":{"string":1,"list":2,"set":1,"zset":1,)"),
                        HasSubstr(R"("largest_keys":[{"db":0,"key":"long")"),
                        HasSubstr(R"("sound":true)")));
    }
    const std::string preamble = ReadFile(node.Path("dump.rdb")) + Resp({"DEL long"});
    EXPECT_THAT(Check(0, {"verify", NewFile("old.aof", preamble)}),
                AllOf(HasSubstr("version 10, checksum holds"), HasSubstr("Keys       5 ")));
  }
}

TEST_F(CheckTest, VerifyAgreesWithTheServer) {
  using std::string_literals::operator""s;
  const std::string key = "\0\1k\1v"s;
  const std::string end = "\xff" + std::string(8, '\0');
  struct Case {
    std::string name;
    std::string bytes;
    std::string complaint;
  };
  const std::vector<Case> cases = {
      {"dump.rdb", "REDIS0009" + key + end, ""},
      {"dump.rdb", "REDIS0009" + key + key + end, "twice"},
      {"dump.rdb", "REDIS0009" + key + end + Resp({"SET a 1"}), "follow the end"},
      {"dump.rdb", "REDIS0009" + key, "byte 14"},
      {"dump.rdb", "", "byte 0"},
      {"appendonly.aof", "", ""},
      {"appendonly.aof", Resp({"SET a 1", "LPUSH a 1"}), ""},
      {"appendonly.aof", Resp({"SET a 1", "FROB a"}), "unknown command"},
      {"appendonly.aof", Resp({"SET a 1", "MULTI", "DEL a"}), "without EXEC"},
  };
  for (const auto& [name, bytes, complaint] : cases) {
    SCOPED_TRACE(Quote(bytes));
    const Node node = Prepare(kBaton);
    WriteFile(node.Path(name), bytes);
    EXPECT_THAT(Check(complaint.empty() ? 0 : 1, {"verify", node.dir()}), HasSubstr(complaint));
    const Flags flags = name == "dump.rdb" ? Flags() : WithAof({"--aof-load-truncated", "no"});
    if (complaint.empty()) {
      node.Start(flags);
    } else {
      node.Launch(flags);
      EXPECT_EQ(node.WaitForExit(), 1);
    }
  }
}

TEST_F(CheckTest, ManyDatabasesWork) {
  const Flags many = {"--databases", "3000"};
  const Node node = StartRedis(WithAof(many));
  Write(node, {"SELECT 2500", "SET k v", "SAVE"});
  for (const std::string& path : {node.dir(), node.Path("dump.rdb")}) {
    EXPECT_THAT(Check(0, {"verify", path}), HasSubstr("`databases 2501`"));
    Check(0, {"convert", path, ScratchPath("out.rdb"), "--rdb-version", "9"});
    EXPECT_THAT(StartOn(kBaton, ScratchPath("out.rdb"), many).Info("db2500"), HasSubstr("keys=1"));
  }
}

TEST_F(CheckTest, KeysStayText) {
  const std::string aof =
      NewFile("a.aof", Resp({R"(SET "a\n\x1b[2J\"\xff" )" + std::string(5000, 'v')}));
  EXPECT_THAT(Check(0, {"verify", aof}), HasSubstr(R"("a\n\x1b[2J\"\xff")"));
  EXPECT_THAT(Check(0, {"verify", aof, "--json"}), HasSubstr(R"("a\u000a\u001b[2J\"\u00ff")"));
  EXPECT_THAT(Check(0, {"log", aof}),
              AllOf(HasSubstr(R"(SET "a\n\x1b[2J\"\xff" "vvv)"), HasSubstr("...(5000 bytes)\n")));
  EXPECT_THAT(Check(0, {"log", aof, "--json"}), HasSubstr(R"("command":"SET \"a\\n\\x1b)"));
}

TEST_F(CheckTest, OnlyATerminalGetsAProgressBar) {
  const std::string aof = NewFile("a.aof", Resp({"SET a 1"}));
  EXPECT_THAT(Check(0, {"verify", aof}), Not(HasSubstr("\r")));

  const int terminal = posix_openpt(O_RDWR | O_NOCTTY);
  ASSERT_TRUE(terminal >= 0 && grantpt(terminal) == 0 && unlockpt(terminal) == 0);
  const auto process = Must(harness::Process::Start({.command = {"baton-check", "verify", aof},
                                                     .output = ScratchPath("report"),
                                                     .errors = ptsname(terminal)}));
  EXPECT_EQ(Must(process.Wait()), 0);
  std::string shown(256, '\0');
  EXPECT_GT(read(terminal, shown.data(), shown.size()), 0);
  close(terminal);
  EXPECT_THAT(shown, HasSubstr("\rLoading ["));
}

TEST_F(CheckTest, FixAsksAndKeepsWhatGoes) {
  const Node node = StartBaton(WithAof());
  node.Run("SET", "a", "1");
  const Contents before = node.Dump();
  Write(node, {"SET b spoiled", "SET c 3", "SET d 4"});
  EXPECT_THAT(Check(2, {"fix", Increment(node), "--yes"}), HasSubstr("a server is using"));
  node.Kill();
  EXPECT_THAT(Check(0, {"fix", node.dir()}), HasSubstr("nothing was changed"));

  Spoil(Increment(node), "spoiled");
  const std::string damaged = ReadFile(Increment(node));
  const auto untouched = ReadFolder(node.Path("appendonlydir"));
  EXPECT_THAT(Check(1, {"verify", node.dir()}), HasSubstr("fails its checksum"));
  for (const char* answer : {"", "n\n", "yesterday\n"}) {
    EXPECT_THAT(Check(1, {"fix", node.dir()}, answer),
                HasSubstr("3 readable commands and 2 sound batches"));
  }
  EXPECT_EQ(ReadFolder(node.Path("appendonlydir")), untouched);

  Check(0, {"--fix", node.Path(kManifest)}, "y\n");
  const std::string left = ReadFile(Increment(node));
  EXPECT_EQ(left + ReadFile(fmt::format("{}.cut-{}", Increment(node), left.size())), damaged);
  ExpectBothLoad(node, before);
}

TEST_F(CheckTest, FixUnlistsTheFilesAfterTheDamage) {
  for (const bool missing : {false, true}) {
    const Node node = StartBaton(WithAof());
    const Contents empty = node.Dump();
    node.Run("SET", "a", "1");
    const Contents before = node.Dump();
    node.Run("SET", "b", "spoiled");
    node.Kill();
    WriteFile(Increment(node, 2), Resp({"SET c 3"}));
    WriteFile(node.Path(kManifest),
              ReadFile(node.Path(kManifest)) + "file appendonly.aof.2.incr.aof seq 2 type i\n");
    if (missing) {
      Must(SystemFiles().Remove(Increment(node)));
    } else {
      Spoil(Increment(node), "spoiled");
    }

    EXPECT_THAT(Check(0, {"fix", Increment(node, 2), "--yes", "--json"}),
                HasSubstr(Increment(node, 2) + "\"]}"));
    EXPECT_EQ(ReadFile(Increment(node, 2) + ".dropped"), Resp({"SET c 3"}));
    EXPECT_THAT(ReadFile(node.Path(kManifest) + ".before-fix"), HasSubstr("seq 2"));
    ExpectBothLoad(node, missing ? empty : before);
  }
}

TEST_F(CheckTest, FixKeepsTheSoundPartOfABaseOfCommands) {
  const Node node = StartBaton(WithAof({"--aof-use-rdb-preamble", "no"}));
  node.Run("SET", "a", std::string(1 << 20, 'x'));  // Fills a batch.
  const Contents before = node.Dump();
  Write(node, {"SELECT 1", "SET b spoiled"});
  Rewrite(node);
  node.Run("SET", "c", "3");
  node.Kill();
  Spoil(node.Path("appendonlydir/appendonly.aof.2.base.aof"), "spoiled");
  EXPECT_THAT(Check(0, {"fix", node.dir(), "--yes"}), HasSubstr("only a part of the keys"));
  EXPECT_EQ(ReadFile(node.Path(kManifest)), "file appendonly.aof.2.base.aof seq 2 type b\n");
  ExpectBothLoad(node, before);
}

TEST_F(CheckTest, FixDropsATornTransactionWhole) {
  const std::string aof =
      NewFile("a.aof", Resp({"SET a 1", "MULTI", "SET b 2"}) + "*1\r\n$4\r\nEX");
  EXPECT_THAT(Check(1, {"verify", aof, "--json"}), HasSubstr(R"("torn":true)"));
  Check(0, {"fix", aof, "-y"});
  EXPECT_EQ(ReadFile(aof), Resp({"SET a 1"}));
}

TEST_F(CheckTest, FixLeavesWhatItCannotMend) {
  const Node node = StartBaton(WithAof());
  Write(node, {"SET k spoiled", "SAVE"});
  Rewrite(node);
  node.Kill();
  const std::string sound = ReadFile(node.Path("dump.rdb"));
  Spoil(node.Path("dump.rdb"), "spoiled");
  Spoil(node.Path("appendonlydir/appendonly.aof.2.base.rdb"), "spoiled");
  const auto untouched = ReadFolder(node.Path("appendonlydir"));
  for (const std::string& path : {node.dir(), node.Path("dump.rdb")}) {
    EXPECT_THAT(Check(1, {"fix", path, "--yes"}), HasSubstr("RDB cannot be mended"));
  }
  EXPECT_EQ(ReadFolder(node.Path("appendonlydir")), untouched);
  EXPECT_THAT(Check(1, {"fix", NewFile("a.aof", Resp({"SET a 1", "FROB"})), "--yes"}),
              HasSubstr("may be sound data"));
  EXPECT_THAT(Check(1, {"fix", NewFile("notes", "no AOF\n"), "--yes"}),
              HasSubstr("nothing would be left"));

  Check(0, {"fix", NewFile("padded.rdb", sound + "more"), "--yes"});
  EXPECT_EQ(ReadFile(ScratchPath("padded.rdb")), sound);
}

TEST_F(CheckTest, AWriteInProgressIsNoDamage) {
  const Node node = StartBaton(WithAof());
  node.Run("SET", "a", "1");
  Must(Must(SystemFiles().Open(Increment(node), OpenMode::kAppend))->Append("#B1 S 2"));
  EXPECT_THAT(Check(0, {"verify", node.dir()}), HasSubstr("in the middle of a write"));
  node.Kill();
  Check(1, {"verify", node.dir()});
  EXPECT_EQ(Recovered(node.dir(), "2100-01-01").size(), 1);
}

}  // namespace
}  // namespace baton::integration

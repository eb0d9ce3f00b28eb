// A power cut, a kill and a failure at every file operation of everything that writes files.

#include <gmock/gmock.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <functional>

#include "base/log.h"
#include "config/config_file.h"
#include "config/rewrite.h"
#include "harness/scratch.h"
#include "power/chronicle.h"

namespace baton {
namespace {

using testing::AnyOf;
using testing::HasSubstr;

uint64_t NumberOrOne(const char* variable) {
  const char* chosen = std::getenv(variable);
  return chosen != nullptr ? std::strtoull(chosen, nullptr, 10) : 1;
}

uint64_t Seed() { return NumberOrOne("BATON_POWER_CUT_SEED"); }

// The stories are cut and failed at one call in so many. More than 1 is for slow builds.
int Stride() {
  return static_cast<int>(std::max<uint64_t>(NumberOrOne("BATON_POWER_CUT_STRIDE"), 1));
}

// Before any other call, the disk is as it is before the next of these.
bool ChangesDisk(std::string_view call) {
  return call != "Read" && call != "Size" && call != "List" && call != "Claim";
}

bool NeedsRoom(FakeFiles& files, std::string_view call, const std::string& path) {
  if (call == "Open") return !files.Exists(path);
  return ChangesDisk(call) && call != "Remove" && call != "Truncate";
}

struct Story {
  std::string name;
  std::string settings;
  std::function<void(Chronicle&)> prelude;  // On a sound disk.
  std::function<void(Chronicle&)> play;
};

void PrintTo(const Story& story, std::ostream* out) { *out << story.name; }

std::string Aof(const std::string& fsync, const std::string& more = {}) {
  return "save ''; appendonly yes; appendfsync " + fsync + ";" + more;
}

void Nothing(Chronicle& /*chronicle*/) {}

void StartAndWrite(Chronicle& c) {
  c.Start();
  c.Write();
}

void HaveADump(Chronicle& c) {
  c.Start("appendonly no");
  c.Write();
  c.Save();
  c.Write();
}

void AppendAndShutDown(Chronicle& c) {
  c.PassASecond();
  c.Write();
  c.Write();
  c.PassASecond();
  c.Write();
  c.ShutDown();
}

void RewriteAndWrite(Chronicle& c) {
  c.Rewrite();
  c.Write();
}

void SwitchOnAndWrite(Chronicle& c) {
  c.SwitchAofOn();
  c.Write();
}

// Leaves an obsolete increment that is kept for replicas.
void KeepASegment(Chronicle& c) {
  c.Start();
  c.server().persistence.log().SetShared(true);
  c.Write();
  c.Rewrite();
  EXPECT_THAT(c.files.Get("appendonlydir/appendonly.aof.manifest"), HasSubstr("type h"));
}

void HaveATornTailAndLeftovers(Chronicle& c) {
  StartAndWrite(c);
  c.Rewrite();
  c.Write();
  c.TearLastWrite("appendonlydir/appendonly.aof.2.incr.aof");
  for (const char* path : {"temp-0.rdb", "appendonlydir/temp-appendonly.aof.1.base",
                           "appendonlydir/appendonly.aof.1.incr.aof"}) {
    c.files.Put(path, "left over");
  }
}

void HaveAnUnfinishedFirstAof(Chronicle& c) {
  HaveADump(c);
  for (const char* name : {"temp-appendonly.aof.first.manifest", "appendonly.aof.1.base.rdb",
                           "appendonly.aof.1.incr.aof"}) {
    c.files.Put(JoinPath("appendonlydir", name), "left over");
  }
}

std::vector<Story> Stories() {
  const auto then_write = [](auto step) {
    return [step](Chronicle& c) {
      std::invoke(step, c);
      c.Write();
    };
  };
  return {
      {"Save", "", HaveADump, then_write(&Chronicle::Save)},
      {"BackgroundSave", "", HaveADump, then_write(&Chronicle::SaveInBackground)},
      {"AppendAlways", Aof("always"), StartAndWrite, AppendAndShutDown},
      {"AppendEverysec", Aof("everysec"), StartAndWrite, AppendAndShutDown},
      {"AppendNo", Aof("no"), StartAndWrite, AppendAndShutDown},
      {"RewriteAsRdb", Aof("always"), StartAndWrite, RewriteAndWrite},
      {"RewriteAsCommands", Aof("everysec", "aof-use-rdb-preamble no"), StartAndWrite,
       RewriteAndWrite},
      {"SwitchOn", Aof("always"), HaveADump, SwitchOnAndWrite},
      {"SwitchOffAndOn", Aof("no"), StartAndWrite,
       [](Chronicle& c) {
         c.SwitchAofOff();
         c.Write();
         SwitchOnAndWrite(c);
       }},
      {"CleanUpSegments", Aof("always"), KeepASegment,
       [](Chronicle& c) {
         c.Run("CONFIG SET repl-backlog-disk-size 0");
         c.PassASecond();
         c.Run("SETRANGE a-whole-segment 0 " + std::string(256 << 10, 'x'));
         c.Write();
       }},
      {"FirstStart", Aof("always"), Nothing, StartAndWrite},
      {"StartFromADump", Aof("always"), HaveAnUnfinishedFirstAof, StartAndWrite},
      {"StartFromAnOldAof", Aof("always"), [](Chronicle& c) { c.PutOldAof("appendonly.aof"); },
       StartAndWrite},
      {"StartAfterAKill", Aof("no"), StartAndWrite, StartAndWrite},
      {"StartAfterATear", Aof("no"), HaveATornTailAndLeftovers, StartAndWrite},
  };
}

class PowerCutTest : public testing::TestWithParam<Story> {
 protected:
  struct Fault {
    int error;  // EIO fails one call. ENOSPC fails all that need room, until the step ends.
    bool in_child;
    int index;  // Among the calls that it could fail.
  };

  // Returns whether the story came as far as the fault.
  bool PlayWith(const Fault& fault) {
    Chronicle chronicle(GetParam().settings, Seed(), findings);
    GetParam().prelude(chronicle);
    if (fault.error == EIO) chronicle.files.VaryFailures(Seed() * 1000 + fault.index);

    int calls = 0;
    int steps_since = 0;
    std::optional<testing::ScopedTrace> failed;
    const auto meet = [&](bool in_child, std::string_view call, const std::string& path) -> Status {
      if (in_child != fault.in_child || steps_since > 0) return {};
      if (fault.error == ENOSPC && !NeedsRoom(chronicle.files, call, path)) return {};
      if (calls++ != fault.index && !(failed && fault.error == ENOSPC)) return {};
      const Error error = SystemError(call, path, fault.error);
      if (!failed) failed.emplace(__FILE__, __LINE__, error.Describe());
      chronicle.NoteFailure(call);
      return error;
    };
    chronicle.files.BeforeEachCallOfChild(std::bind_front(meet, true));
    chronicle.files.BeforeEachCall([&](std::string_view call, const std::string& path) {
      return meet(chronicle.files.replaying(), call, path);
    });
    chronicle.after_step = [&] {
      if (failed && ++steps_since <= 2)
        chronicle.ExpectToSurvivePowerCuts(steps_since == 1 ? 2 : 1);
    };
    GetParam().play(chronicle);
    if (failed) chronicle.ExpectToRecover();
    return failed.has_value();
  }

  Chronicle::Findings findings;
};

TEST_P(PowerCutTest, ACutOrAKillAtAnyCallKeepsWhatWasPromised) {
  Chronicle chronicle(GetParam().settings, Seed(), findings);
  GetParam().prelude(chronicle);
  const auto interrupt = [&](std::string_view call, const std::string& path) {
    if (!ChangesDisk(call) || HasFailure()) return Status();
    SCOPED_TRACE(std::string(call) + " " + path);
    // Most is undecided just before a sync.
    chronicle.ExpectToSurvivePowerCuts(call == "SyncFolder" ? 24 : call == "Sync" ? 8 : 3);
    if (call != "Open") chronicle.ExpectToSurviveAKill();
    return Status();
  };
  int calls = 0;
  chronicle.files.BeforeEachCall([&](std::string_view call, const std::string& path) {
    return ++calls % Stride() == 0 ? interrupt(call, path) : Status();
  });
  GetParam().play(chronicle);
  (void)interrupt("Sync", "that never came");
}

TEST_P(PowerCutTest, AFailureOfAnyCallKeepsWhatWasPromisedAndPasses) {
  int faults = 0;
  for (const int error : {EIO, ENOSPC}) {
    for (const bool in_child : {false, true}) {
      for (int index = 0; !HasFailure() && PlayWith({error, in_child, index}); index += Stride()) {
        ++faults;
      }
    }
  }
  EXPECT_GT(faults, 0);
  RecordProperty("faults", faults);
}

INSTANTIATE_TEST_SUITE_P(During, PowerCutTest, testing::ValuesIn(Stories()),
                         testing::PrintToStringParamName());

// A command that writes settings to a file, and how to change one and read it.
struct KeptFile {
  std::string name;
  std::string save;
  std::string change;  // Takes a last word.
  std::string read;
};

void PrintTo(const KeptFile& file, std::ostream* out) { *out << file.name; }

// The temporary file gets its name and its mode in a real folder. All contents are on the fake
// disk.
class KeptFileTest : public testing::TestWithParam<KeptFile> {
 protected:
  struct Server {
    Server(FakeFiles& disk, const std::string& config_file)
        : engine({.clock = clock, .files = disk, .executor = executor, .seed = 1}) {
      log::SetLevel(log::Level::kNothing);
      EXPECT_EQ(Outcome(LoadCommandLine(engine.config(), disk, {{config_file}})), "ok");
      engine.Start();
    }

    std::string Keep(const std::string& word) {
      EXPECT_EQ(client.Run(GetParam().change + word), "OK");
      return client.Run(GetParam().save);
    }

    FakeClock clock;
    ManualExecutor executor;
    Engine engine;
    TestClient client{WithCommands(engine)};
  };

  std::unique_ptr<FakeFiles> NewDisk() {
    auto disk = std::make_unique<FakeFiles>();
    disk->Put(config_file, "aclfile " + folder.Path("users.acl") + "\n");
    disk->Put(folder.Path("users.acl"), "");
    EXPECT_EQ(Server(*disk, config_file).Keep("111"), "OK");
    return disk;
  }

  void ExpectAfterPowerCuts(const FakeFiles& files, const testing::Matcher<std::string>& kept) {
    for (uint64_t seed = 0; seed < 6; ++seed) {
      const auto disk = files.AfterPowerCut(seed * Seed(), Tear::kGarbage);
      Server first(*disk, config_file);
      EXPECT_THAT(first.client.Run(GetParam().read), kept);
      EXPECT_EQ(first.Keep("333"), "OK");
      EXPECT_THAT(Server(*disk->AfterPowerCut(0), config_file).client.Run(GetParam().read),
                  HasSubstr("333"));
    }
  }

  harness::ScratchFolder folder = std::move(*harness::ScratchFolder::Create());
  const std::string config_file = folder.Path("baton.conf");
  const testing::Matcher<std::string> old_or_new = AnyOf(HasSubstr("111"), HasSubstr("222"));
};

TEST_P(KeptFileTest, ACutAtAnyCallLeavesTheOldFileOrTheNew) {
  const auto disk = NewDisk();
  Server server(*disk, config_file);
  disk->BeforeEachCall([&](std::string_view call, const std::string&) {
    if (ChangesDisk(call)) ExpectAfterPowerCuts(*disk, old_or_new);
    return Status();
  });
  EXPECT_EQ(server.Keep("222"), "OK");
  ExpectAfterPowerCuts(*disk, HasSubstr("222"));
}

TEST_P(KeptFileTest, AFailureOfAnyCallIsReportedAndPasses) {
  for (int failing = 0; !HasFailure(); ++failing) {
    const auto disk = NewDisk();
    Server server(*disk, config_file);
    int calls = 0;
    disk->VaryFailures(Seed() * 1000 + failing);
    disk->BeforeEachCall([&](std::string_view call, const std::string& path) -> Status {
      if (calls++ != failing) return {};
      return SystemError(call, path, failing % 2 == 0 ? EIO : ENOSPC);
    });
    const std::string reply = server.Keep("222");
    if (calls <= failing) return;
    EXPECT_THAT(reply, testing::StartsWith("-ERR"));
    EXPECT_EQ(disk->Paths().size(), 2);
    ExpectAfterPowerCuts(*disk, old_or_new);
    EXPECT_EQ(server.Keep("222"), "OK");
    ExpectAfterPowerCuts(*disk, HasSubstr("222"));
  }
}

INSTANTIATE_TEST_SUITE_P(
    During, KeptFileTest,
    testing::Values(KeptFile{"ConfigRewrite", "CONFIG REWRITE", "CONFIG SET slowlog-max-len ",
                             "CONFIG GET slowlog-max-len"},
                    KeptFile{"AclSave", "ACL SAVE", "ACL SETUSER app resetkeys ~", "ACL LIST"}),
    testing::PrintToStringParamName());

TEST(ReplaceKeptFileTest, LeavesNoTemporaryFileThatItCouldNotOpen) {
  const auto folder = harness::ScratchFolder::Create();
  FakeFiles files;
  files.Break("Open");
  EXPECT_FALSE(ReplaceKeptFile(files, folder->Path("baton.conf"), "text").ok());
  EXPECT_THAT(*SystemFiles().List(folder->path()), testing::IsEmpty());
}

}  // namespace
}  // namespace baton

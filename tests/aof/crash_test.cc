// A power cut or a failure at every step of the AOF's life.

#include <gmock/gmock.h>

#include <cerrno>

#include "support/stored_server.h"

namespace baton {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::Not;

constexpr char kSettings[] = "appendonly yes; appendfsync always; save ''";

enum class Origin { kNothing, kDump, kOldAof };

// A server that counts through start-up, rewrites and a restart.
class Story {
 public:
  explicit Story(Origin origin) {
    if (origin == Origin::kOldAof) files.Put("appendonly.aof", Resp({"INCRBY n 100"}));
    if (origin == Origin::kDump) {
      StoredServer earlier(files, "");
      EXPECT_EQ(Outcome(earlier.Start()), "ok");
      earlier.Run("INCRBY n 100");
      EXPECT_EQ(earlier.Run("SAVE"), "OK");
    }
    acknowledged_ = sent_ = origin == Origin::kNothing ? 0 : 100;
  }

  // Each step may fail. `after_step` runs between them.
  void Play(const std::function<void()>& after_step) {
    const std::function<void()> steps[] = {
        [&] { Restart(); },
        [&] { server_->Run("BGREWRITEAOF"); },
        [&] { server_->FinishChild(); },
        [&] { server_->persistence.log().SetShared(true); },
        [&] { server_->RunAndSettle("CONFIG SET aof-use-rdb-preamble no"); },
        [&] { server_->Run("BGREWRITEAOF"); },
        [&] { server_->FinishChild(); },
        [&] { server_->RunAndSettle("CONFIG SET repl-backlog-disk-size 0"); },
        [&] { Recover(); },
    };
    for (const auto& step : steps) {
      step();
      Count();
      after_step();
    }
  }

  void Restart() {
    for (int tries = 0; tries < 2; ++tries) {
      server_.reset();
      if (server_.emplace(files, kSettings).Start().ok()) return;
      ExpectToSurvivePowerCuts(4);
      files.DropCaches();  // As docs/aof.md asks of a restart after a failed fsync.
    }
    ADD_FAILURE() << "one failure has stopped two starts";
  }

  void Rewrite() {
    server_->RunAndSettle("BGREWRITEAOF");
    server_->FinishChild();
  }

  void Recover() {
    for (int tries = 0; tries < 2; ++tries) {
      server_->Advance(Seconds(10));
      server_->FinishChild();
    }
  }

  // Returns whether the write was acknowledged.
  bool Count() {
    ++sent_;
    const std::string reply = server_->RunAndSettle("INCR n");
    if (reply.starts_with("-MISCONF")) return false;
    EXPECT_GT(std::stoi(reply), acknowledged_);
    acknowledged_ = std::stoi(reply);
    return true;
  }

  void ExpectToSurvivePowerCuts(int count) {
    for (int i = 0; i < count; ++i) {
      const auto disk = files.AfterPowerCut(i == 0 ? 0 : ++seed_);
      StoredServer restarted(*disk, kSettings);
      ASSERT_EQ(Outcome(restarted.Start()), "ok") << testing::PrintToString(disk->Paths());
      const int found = std::stoi(restarted.RunAndSettle("INCRBY n 0"));
      ASSERT_GE(found, acknowledged_);
      ASSERT_LE(found, sent_);
      ASSERT_THAT(disk->Paths(), Not(Contains(HasSubstr("temp-"))));
    }
  }

  FakeFiles files;

 private:
  std::optional<StoredServer> server_;
  int sent_;
  int acknowledged_;
  uint64_t seed_ = 0;
};

class AofCrashTest : public testing::TestWithParam<Origin> {};

TEST_P(AofCrashTest, APowerCutBeforeAnyCallLosesNothingAcknowledged) {
  Story story(GetParam());
  story.files.BeforeEachCall([&](std::string_view call, const std::string& path) {
    SCOPED_TRACE(std::string(call) + " " + path);
    if (!HasFailure()) story.ExpectToSurvivePowerCuts(call == "SyncFolder" ? 24 : 3);
    return Status();
  });
  story.Play([] {});
  EXPECT_TRUE(story.Count());
}

TEST_P(AofCrashTest, AFailureOfAnyCallLosesNothingAcknowledgedAndPasses) {
  for (int failing = 0; !HasFailure(); ++failing) {
    Story story(GetParam());
    int calls = 0;
    std::string failed;
    story.files.BeforeEachCall([&](std::string_view call, const std::string& path) -> Status {
      if (calls++ != failing) return {};
      failed = std::string(call) + " " + path;
      return SystemError(call, path, EIO);
    });
    int checks = 0;
    story.Play([&] {
      SCOPED_TRACE(failed);
      if (!failed.empty() && checks++ < 2) story.ExpectToSurvivePowerCuts(2);
    });
    if (failed.empty()) return;
    SCOPED_TRACE(failed);
    story.Recover();
    EXPECT_TRUE(story.Count());
    story.ExpectToSurvivePowerCuts(1);
  }
}

INSTANTIATE_TEST_SUITE_P(From, AofCrashTest,
                         testing::Values(Origin::kNothing, Origin::kDump, Origin::kOldAof));

TEST(AofKillTest, AManifestThatAKillLeftUnsyncedIsSyncedBeforeItIsTrusted) {
  Story story(Origin::kNothing);
  story.Restart();
  story.Count();
  bool renamed = false;
  story.files.BeforeEachCall([&](std::string_view call, const std::string& path) -> Status {
    if (renamed) return Invalid("the process is gone");
    renamed = call == "Rename" && path.ends_with(".manifest");
    return {};
  });
  story.Rewrite();
  ASSERT_TRUE(renamed);
  story.files.Mend();
  story.Restart();
  EXPECT_TRUE(story.Count());
  story.ExpectToSurvivePowerCuts(4);
}

}  // namespace
}  // namespace baton

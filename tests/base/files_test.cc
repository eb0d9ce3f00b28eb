#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "base/atomic_file.h"
#include "base/serial_jobs.h"
#include "base/throttle.h"
#include "support/fake_files.h"
#include "support/fakes.h"

namespace baton {
namespace {

using testing::AnyOf;
using testing::ElementsAre;

TEST(AtomicFileTest, APowerCutAtAnyStepLeavesTheOldFileOrTheNew) {
  FakeFiles files;
  files.Put("file", "old");
  files.BeforeEachCall([&](std::string_view call, const std::string&) {
    for (uint64_t seed = 0; seed < 20; ++seed) {
      EXPECT_THAT(files.AfterPowerCut(seed)->Get("file"), AnyOf("old", "the new one")) << call;
    }
    return Status();
  });
  ASSERT_TRUE(ReplaceFile(files, "file", "the new one").ok());
  EXPECT_EQ(files.AfterPowerCut(0)->Get("file"), "the new one");
}

TEST(AtomicFileTest, AFailureBeforeTheRenameLeavesOnlyTheOldFile) {
  for (const char* call : {"Open", "Append", "Sync", "Rename"}) {
    FakeFiles files;
    files.Put("file", "old");
    files.Break(call);
    EXPECT_FALSE(ReplaceFile(files, "file", "new").ok()) << call;
    EXPECT_EQ(files.Get("file"), "old");
    EXPECT_THAT(files.Paths(), ElementsAre("file"));
  }
}

TEST(AtomicFileTest, AFailedSyncOfTheFolderIsReported) {
  FakeFiles files;
  files.Break("SyncFolder");
  EXPECT_FALSE(ReplaceFile(files, "file", "new").ok());
}

TEST(AtomicFileTest, OneFailureFailsAllThatFollows) {
  for (const char* call : {"Append", "Sync"}) {
    FakeFiles files;
    auto file = AtomicFile::Create(files, "temp");
    files.Break(call);
    EXPECT_FALSE(file->Append("a").ok() && file->Sync().ok());
    files.Mend();
    EXPECT_FALSE(file->Append("b").ok());
    EXPECT_FALSE(file->Commit("file").ok());
    EXPECT_FALSE(files.Exists("file"));
  }
}

TEST(AtomicFileTest, WritesBackAsItGoesIfAsked) {
  for (const bool write_back : {false, true}) {
    FakeFiles files;
    auto file = AtomicFile::Create(files, "temp", write_back);
    for (int i = 0; i < 9; ++i) ASSERT_TRUE(file->Append(std::string(1 << 20, 'x')).ok());
    EXPECT_EQ(files.CountOf("StartWriteBack"), write_back ? 2 : 0);
  }
}

TEST(SystemFilesTest, AClaimExcludesOthersUntilItIsDropped) {
  const std::string path = testing::TempDir() + "claimed-" + std::to_string(getpid());
  auto first = SystemFiles().Claim(path);
  ASSERT_TRUE(first.ok());
  EXPECT_FALSE(SystemFiles().Exists(path));
  EXPECT_TRUE(SystemFiles().Claim(path + "-other").ok());
  const auto second = SystemFiles().Claim(path);
  ASSERT_FALSE(second.ok());
  EXPECT_EQ(second.error().code, ErrorCode::kBusy);
  first->reset();
  EXPECT_TRUE(SystemFiles().Claim(path).ok());
}

class SerialJobsTest : public testing::Test {
 protected:
  void Add(
      char name, const std::function<void()>& then = [] {}) {
    const auto work = [this, name] {
      trace += name;
      return Status(Invalid({name}));
    };
    jobs.Add(work, [this, then](const Status& status) {
      trace += "(" + status.error().cause + ")";
      then();
    });
  }

  ManualExecutor executor;
  SerialJobs jobs{executor};
  std::string trace;
};

TEST_F(SerialJobsTest, RunsOneAtATimeInOrder) {
  Add('a', [&] { Add('c'); });
  Add('b');
  EXPECT_EQ(executor.pending(), 1);
  executor.RunAll();
  EXPECT_EQ(trace, "a(a)b(b)c(c)");
  EXPECT_TRUE(jobs.idle());
}

TEST_F(SerialJobsTest, WorkersDoNotRepeatWhatDrainDid) {
  Add('a', [&] { Add('b'); });
  jobs.Drain();
  EXPECT_EQ(trace, "a(a)b(b)");
  Add('c');
  executor.RunAll();
  EXPECT_EQ(trace, "a(a)b(b)c(c)");
}

TEST(BackoffTest, DoublesUpToItsLimit) {
  Backoff backoff;
  const Instant now{Seconds(100)};
  for (const int seconds : {1, 2, 4, 5, 5}) {
    backoff.Failed(now, Seconds(1), Seconds(5));
    EXPECT_FALSE(backoff.Due(now + Seconds(seconds) - Millis(1)));
    EXPECT_TRUE(backoff.Due(now + Seconds(seconds)));
  }
}

}  // namespace
}  // namespace baton

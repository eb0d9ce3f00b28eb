// The dump file: saving, failing to save, loading and refusing to load.

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <csignal>

#include "harness/descriptor.h"
#include "support/background_writer.h"
#include "support/persistence_test.h"

namespace baton::integration {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

class SnapshotTest : public PersistenceTest {};

TEST_F(SnapshotTest, SaveAndBgsaveSurviveAKill) {
  const Node node = StartBaton();
  uint64_t seed = 0;
  for (const char* command : {"SAVE", "BGSAVE"}) {
    BackgroundWriter(node, ++seed).WaitForWrites(500);
    ASSERT_TRUE(node.Run(command).ok());
    ASSERT_TRUE(WaitUntilIdle(node));
    EXPECT_EQ(node.Info("rdb_changes_since_last_save"), "0");
    const Contents saved = node.Dump();
    node.Run("SET", "unsaved", "1");
    node.Kill();
    node.Start();
    EXPECT_EQ(harness::DescribeDifferences(saved, node.Dump()), "");
    EXPECT_THAT(ListFolder(node.dir()), ElementsAre("dump.rdb"));
  }
}

TEST_F(SnapshotTest, ABgsaveRefusesOtherSavesAndHoldsTheDataOfItsStart) {
  const Node node = StartBaton();
  StartFrozenChild(node, "BGSAVE");
  for (const Command& command : {Command{"SAVE"}, {"BGSAVE"}, {"BGSAVE", "SCHEDULE"}}) {
    EXPECT_EQ(node.Run(command), Reply::Error("ERR Background save already in progress"));
  }
  const int64_t keys = node.Run("DBSIZE").integer;
  EXPECT_EQ(node.InfoNumber("current_save_keys_total"), keys);
  EXPECT_GE(node.InfoNumber("rdb_current_bgsave_time_sec"), 0);
  node.Run("SADD", "later", "a", "b", "c");

  SignalChild(node, SIGCONT);
  ASSERT_TRUE(WaitUntilIdle(node));
  EXPECT_EQ(node.Info("rdb_changes_since_last_save"), "3");
  EXPECT_GT(node.InfoNumber("latest_fork_usec"), 0);
  EXPECT_GT(node.InfoNumber("rdb_last_cow_size"), 0);
  EXPECT_EQ(node.InfoNumber("rdb_last_save_time"), node.Run("LASTSAVE").integer);
  node.Kill();
  node.Start();
  EXPECT_EQ(node.Run("DBSIZE").integer, keys);
}

TEST_F(SnapshotTest, ABgsaveInATransactionWaitsForItsEnd) {
  const Node node = StartBaton();
  node.Pipeline({{"MULTI"}, {"SET", "a", "1"}, {"BGSAVE"}, {"SET", "b", "2"}, {"EXEC"}});
  ASSERT_TRUE(WaitForInfo(node, "rdb_changes_since_last_save", "0"));
  node.Kill();
  node.Start();
  EXPECT_EQ(node.Run("MGET", "a", "b"), Reply::Strings({"1", "2"}));
}

TEST_F(SnapshotTest, AnyOfSeveralSavePointsStartsASave) {
  const Node node = StartBaton({"--save", "3600", "1", "--save", "1", "3"});
  EXPECT_EQ(node.Setting("save"), "3600 1 1 3");
  node.Run("SADD", "s", "a", "b", "c");
  ASSERT_TRUE(WaitForInfo(node, "rdb_changes_since_last_save", "0"));
  EXPECT_THAT(ListFolder(node.dir()), ElementsAre("dump.rdb"));
}

TEST_F(SnapshotTest, AFullDiskRefusesWritesUntilASaveSucceeds) {
  const Node node = StartBaton();
  ASSERT_EQ(node.Run("SAVE"), Reply::Ok());
  const std::string old_dump = ReadFile(node.Path("dump.rdb"));
  node.Fill(2000);
  node.LimitFileSize(50'000);
  EXPECT_THAT(node.Run("SAVE").text, HasSubstr("File too large"));
  node.Run("BGSAVE");
  ASSERT_TRUE(WaitForInfo(node, "rdb_last_bgsave_status", "err"));
  EXPECT_THAT(node.Info("rdb_last_bgsave_error"), HasSubstr("File too large"));
  EXPECT_THAT(ListFolder(node.dir()), ElementsAre("dump.rdb"));
  EXPECT_EQ(ReadFile(node.Path("dump.rdb")), old_dump);

  EXPECT_TRUE(node.Run("SET", "k", "v").IsError("MISCONF"));
  EXPECT_TRUE(node.Run("PING").IsError("MISCONF"));
  EXPECT_EQ(node.Run("STRLEN", "key:0"), Reply::Integer(100));
  node.Run("CONFIG", "SET", "stop-writes-on-bgsave-error", "no");
  EXPECT_EQ(node.Run("SET", "k", "v"), Reply::Ok());
  node.Run("CONFIG", "SET", "stop-writes-on-bgsave-error", "yes");

  node.LimitFileSize(std::nullopt);
  ASSERT_TRUE(WaitForInfo(node, "rdb_last_bgsave_status", "ok"));
  EXPECT_EQ(node.Run("SET", "k", "v"), Reply::Ok());
}

TEST_F(SnapshotTest, AChildThatIsKilledFailsTheSaveAndLeavesNoFile) {
  const Node node = StartBaton();
  StartFrozenChild(node, "BGSAVE");
  SignalChild(node, SIGKILL);
  ASSERT_TRUE(WaitForInfo(node, "rdb_last_bgsave_status", "err"));
  EXPECT_THAT(node.Info("rdb_last_bgsave_error"), HasSubstr("signal 9"));
  EXPECT_THAT(ListFolder(node.dir()), testing::Each("dump.rdb"));
  EXPECT_EQ(node.Run("SAVE"), Reply::Ok());
  EXPECT_EQ(node.Run("SET", "k", "v"), Reply::Ok());
}

TEST_F(SnapshotTest, TheChildDiesWithItsParentAndStartUpRemovesWhatItLeft) {
  const Node node = StartBaton();
  StartFrozenChild(node, "BGSAVE");
  const pid_t child = ChildOf(node);
  node.Signal(SIGKILL);
  ASSERT_TRUE(WaitFor([&] { return !FileExists(fmt::format("/proc/{}/cwd", child)); }));
  for (const std::string& name :
       {fmt::format("temp-{}.rdb", child), std::string("temp-mine.rdb")}) {
    WriteFile(node.Path(name), "unfinished");
  }
  node.Start();
  EXPECT_THAT(ListFolder(node.dir()), AllOf(testing::Contains("temp-mine.rdb"),
                                            testing::Contains(HasSubstr("temp-")).Times(1)));
}

TEST_F(SnapshotTest, ABadDumpIsRefusedWithItsPlaceAndLeftUntouched) {
  const Node node = StartBaton({"--rdbcompression", "no"});
  node.Run("SET", "key", "some value");
  node.Run("SAVE");
  node.Kill();
  const std::string path = node.Path("dump.rdb");
  const std::string sound = ReadFile(path);
  const auto changed = [&](size_t at, std::string_view bytes) {
    return std::string(sound).replace(at, bytes.size(), bytes);
  };
  const std::pair<std::string, std::string> faults[] = {
      {"", "ends"},
      {sound.substr(0, sound.size() - 12), "ends"},
      {changed(sound.find("some"), "S"), "checksum"},
      {changed(5, "0079"), "version"},
      {changed(sound.find("key") - 2, "\x70"), "unknown"},
      {sound + "more", "follow the end"},
  };
  for (const auto& [bytes, cause] : faults) {
    WriteFile(path, bytes);
    EXPECT_THAT(RefusalOf(node, {}, path), AllOf(HasSubstr("dump.rdb, byte "), HasSubstr(cause)));
  }
}

TEST_F(SnapshotTest, PubSubAndMonitoringWorkWhileALoadStalls) {
  const Node node = StartBaton();
  node.Fill(3000, 4);
  node.Run("SAVE");
  node.Kill();
  const std::string path = node.Path("dump.rdb");
  const std::string dump = ReadFile(path);  // Less than a pipe holds.
  ASSERT_EQ(unlink(path.c_str()) + mkfifo(path.c_str(), 0600), 0);
  const harness::Descriptor pipe(open(path.c_str(), O_RDWR | O_CLOEXEC));
  const auto feed = [&](std::string_view bytes) {
    ASSERT_EQ(write(pipe.get(), bytes.data(), bytes.size()), bytes.size());
  };
  node.Launch();
  feed(dump.substr(0, dump.size() / 2));
  ASSERT_TRUE(WaitFor([&] { return node.InfoNumber("loading_loaded_bytes"); }, testing::Gt(0)));

  for (const Command& command : {Command{"GET", "k"},
                                 {"SET", "k", "v"},
                                 {"PING"},
                                 {"SAVE"},
                                 {"BGSAVE"},
                                 {"BGREWRITEAOF"},
                                 {"FLUSHALL"}}) {
    EXPECT_TRUE(node.Run(command).IsError("LOADING")) << command[0];
  }
  EXPECT_TRUE(node.Run("CONFIG", "SET", "appendonly", "yes").IsError());
  for (const Command& command : {Command{"ROLE"}, {"CLIENT", "SETNAME", "sentinel"}, {"TIME"}}) {
    EXPECT_TRUE(node.Run(command).ok()) << command[0];
  }
  Client listener = node.Connect();
  for (const std::string prefix : {"", "P"}) {
    EXPECT_TRUE(listener.Run(prefix + "SUBSCRIBE", "news").ok());
    EXPECT_EQ(node.Run("PUBLISH", "news", "hello"), Reply::Integer(1));
    EXPECT_THAT(listener.Receive().AsStrings(), testing::Contains("hello"));
    EXPECT_TRUE(listener.Run(prefix + "UNSUBSCRIBE").ok());
  }

  feed(dump.substr(dump.size() / 2));
  ASSERT_TRUE(WaitForInfo(node, "loading", "0"));
  EXPECT_EQ(node.Run("DBSIZE"), Reply::Integer(3000));
  EXPECT_EQ(node.Info("rdb_last_load_keys_loaded"), "3000");
}

TEST_F(SnapshotTest, InfoHasAllOfRedissPersistenceFields) {
  const Flags flags = {"--appendonly", "yes"};
  std::vector<std::string> wanted = FieldsOf(StartRedis(flags), "persistence");
  std::erase_if(wanted, [](const std::string& name) { return name.starts_with("module_"); });
  EXPECT_THAT(FieldsOf(StartBaton(flags), "persistence"), testing::IsSupersetOf(wanted));
}

TEST_F(SnapshotTest, ASecondServerMayShareTheFolderButNotTheDumpFile) {
  const Node first = StartBaton();
  first.Run("SAVE");
  const Node second = Prepare(kBaton);
  EXPECT_THAT(RefusalOf(second, {"--dir", first.dir()}, first.Path("dump.rdb")),
              HasSubstr("dump.rdb: in use by another server"));

  second.Start(Flags{"--dir", first.dir(), "--dbfilename", "second.rdb"});
  EXPECT_EQ(second.Run("SAVE"), Reply::Ok());
  second.Restart(Flags{"--dir", first.dir(), "--save", ""});
  EXPECT_THAT(second.Run("SAVE").text, HasSubstr("in use by another server"));
  first.Kill();
  EXPECT_EQ(second.Run("SAVE"), Reply::Ok());
}

}  // namespace
}  // namespace baton::integration

#include <gmock/gmock.h>

#include "support/stored_server.h"

namespace baton {
namespace {

using testing::ElementsAre;
using testing::StartsWith;

TEST(SavePointsTest, AreDueWhenAnyHasBothItsTimeAndItsChanges) {
  SavePoints points;
  ASSERT_TRUE(points.Parse("900 1 60 100").ok());
  EXPECT_THAT(points.Describe(), ElementsAre("900 1", "60 100"));
  EXPECT_FALSE(points.Due(Seconds(9000), 0));
  EXPECT_FALSE(points.Due(Seconds(899), 99));
  EXPECT_FALSE(points.Due(Millis(59'999), 100));
  EXPECT_TRUE(points.Due(Seconds(900), 1));
  EXPECT_TRUE(points.Due(Seconds(60), 100));
}

TEST(SavePointsTest, BadTextChangesNothing) {
  SavePoints points;
  for (const char* text : {"1", "0 1", "1 -1", "a b", "1 1 2", "\"1 1"}) {
    EXPECT_FALSE(points.Parse(text).ok()) << text;
  }
  EXPECT_THAT(points.Describe(), ElementsAre("3600 1", "300 100", "60 10000"));
  ASSERT_TRUE(points.Parse("").ok());
  EXPECT_TRUE(points.empty());
}

class SnapshotsTest : public testing::Test {
 protected:
  SnapshotsTest() { EXPECT_EQ(Outcome(server.Start()), "ok"); }

  std::string AfterPowerCut(std::string_view command) {
    const auto disk = files.AfterPowerCut(0);
    StoredServer restarted(*disk, "");
    const Status started = restarted.Start();
    return started.ok() ? restarted.Run(command) : Outcome(started);
  }

  FakeFiles files;
  StoredServer server{files, "save 10 3; enable-protected-configs yes"};
};

TEST_F(SnapshotsTest, AFailedSaveKeepsItsChangesCounted) {
  server.Run("SET k v");
  for (const char* call : {"Open", "Append", "Sync", "Rename", "SyncFolder"}) {
    files.Break(call);
    EXPECT_THAT(server.Run("SAVE"), StartsWith("-ERR")) << call;
    EXPECT_EQ(server.Info("rdb_changes_since_last_save"), "1");
  }
}

TEST_F(SnapshotsTest, ASavePointCountsElementsAndKeepsThoseThatCameDuringTheSave) {
  server.Run("SADD s a b c");
  server.Advance(Millis(9999));
  EXPECT_EQ(server.Info("rdb_bgsave_in_progress"), "0");
  server.Advance(Millis(1));
  EXPECT_EQ(server.Info("rdb_bgsave_in_progress"), "1");
  server.Run("SADD s c d e");
  server.FinishChild();
  EXPECT_EQ(server.Info("rdb_changes_since_last_save"), "2");
  EXPECT_EQ(server.Run("LASTSAVE"), "1000000010");
  server.Advance(Seconds(100));
  EXPECT_EQ(server.Info("rdb_bgsave_in_progress"), "0");
}

TEST_F(SnapshotsTest, AReadWritesToNoKeyWhileAChildSharesIt) {
  server.Run("SET k v");
  server.Advance(Seconds(3));
  server.Run("BGSAVE");
  server.Run("GET k");
  EXPECT_EQ(server.Run("OBJECT IDLETIME k"), "3");
  server.FinishChild();
  server.Run("GET k");
  EXPECT_EQ(server.Run("OBJECT IDLETIME k"), "0");
}

TEST_F(SnapshotsTest, AFailedBackgroundSaveIsRetriedAfterAPause) {
  StoredServer second(files, "save ''");
  ASSERT_EQ(Outcome(second.Start()), "ok");
  EXPECT_THAT(second.Run("BGSAVE"), StartsWith("-ERR dump.rdb: in use by another server"));
  EXPECT_EQ(second.Run("SET k v"), "OK");
  second.Run("CONFIG SET save '1000 1000'");
  EXPECT_THAT(second.Run("SET k v"), StartsWith("-MISCONF"));

  server.Run("CONFIG SET dbfilename other.rdb");
  second.Advance(Millis(4999));
  EXPECT_EQ(second.Info("rdb_bgsave_in_progress"), "0");
  second.Advance(Millis(1));
  second.FinishChild();
  EXPECT_EQ(second.Run("SET k v"), "OK");
}

TEST_F(SnapshotsTest, ExpiredKeysAreNeitherSavedNorLoaded) {
  server.Run("CONFIG SET active-expire no");
  server.Run("SET early v PX 10");
  server.Run("SET late v PX 1000");
  server.Advance(Millis(11));
  ASSERT_EQ(server.Run("SAVE"), "OK");
  EXPECT_EQ(AfterPowerCut("KEYS *"), R"(["late"])");

  const auto disk = files.AfterPowerCut(0);
  StoredServer later(*disk, "");
  later.clock.Advance(Seconds(2));
  ASSERT_EQ(Outcome(later.Start()), "ok");
  EXPECT_EQ(later.Info("rdb_last_load_keys_expired"), "1");
  EXPECT_EQ(later.Run("DBSIZE"), "0");
}

TEST_F(SnapshotsTest, FlushallIsSavedBeforeItIsAcknowledged) {
  server.Run("SET k v");
  server.Run("SAVE");
  server.Run("BGSAVE");
  EXPECT_EQ(server.Run("FLUSHALL"), "OK");
  EXPECT_EQ(server.Info("rdb_bgsave_in_progress"), "0");
  EXPECT_EQ(server.Info("rdb_last_bgsave_status"), "ok");
  EXPECT_EQ(AfterPowerCut("DBSIZE"), "0");
}

}  // namespace
}  // namespace baton

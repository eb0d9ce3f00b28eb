// The files that each release wrote still open, whole. scripts/store-release adds a set.

#include <gmock/gmock.h>

#include <filesystem>

#include "base/glob.h"
#include "base/text.h"
#include "support/stored_server.h"

namespace baton {
namespace {

namespace fs = std::filesystem;

constexpr int kAnyVersion = INT32_MAX;

std::string Read(const fs::path& path) { return *ReadWholeFile(SystemFiles(), path); }

std::vector<fs::path> FoldersIn(const fs::path& folder) {
  std::vector<fs::path> folders;
  for (const auto& entry : fs::directory_iterator(folder)) {
    if (entry.is_directory()) folders.push_back(entry.path());
  }
  EXPECT_FALSE(folders.empty()) << folder;
  return folders;
}

void CopyTo(FakeFiles& disk, const fs::path& folder) {
  for (const auto& entry : fs::recursive_directory_iterator(folder)) {
    if (entry.is_regular_file()) disk.Put(entry.path().lexically_relative(folder), Read(entry));
  }
}

// "rdb-9" has the data that version 9 can hold.
int VersionOf(const std::string& name) {
  if (!name.starts_with("rdb-")) return kAnyVersion;
  const int version = std::stoi(name.substr(4));
  return rdb::DialectOf(version) == rdb::Dialect::kValkey ? rdb::kFieldDeadlineVersion : version;
}

bool Matches(std::string_view expected, std::string_view reply) {
  std::string pattern;
  for (const char c : expected) pattern.append(c == '*' ? "" : "\\") += c;
  return GlobMatch(pattern, reply);
}

void ExpectContents(StoredServer& server, const std::string& contents, int version) {
  constexpr std::string_view kArrow = " => ";
  int checks = 0;
  for (const std::string_view line : Split(contents, '\n')) {
    if (line.starts_with('[') && std::stoi(std::string(line.substr(1))) > version) break;
    const size_t arrow = line.find(kArrow);
    if (arrow == std::string_view::npos || line.starts_with('#')) continue;
    const std::string reply = server.RunAndSettle(line.substr(0, arrow));
    EXPECT_TRUE(Matches(line.substr(arrow + kArrow.size()), reply)) << line << "\ngot " << reply;
    ++checks;
  }
  EXPECT_GT(checks, 0);
}

std::string HistoryAsText(const Result<StoredData>& data) {
  if (!data.ok()) return Outcome(data.status());
  std::string text;
  for (const auto& [name, value] : ToFields(data->point))
    text += fmt::format("{} {}\n", name, value);
  return text;
}

TEST(ReleasesTest, EachOnesFilesHoldWhatItWasSent) {
  for (const fs::path& release : FoldersIn("tests/releases")) {
    for (const fs::path& folder : FoldersIn(release)) {
      SCOPED_TRACE(folder);
      FakeFiles disk;
      CopyTo(disk, folder);
      const bool has_aof = fs::exists(folder / "appendonlydir");
      StoredServer server(disk, has_aof ? "appendonly yes; aof-load-truncated no" : "");
      ASSERT_EQ(Outcome(server.Start()), "ok");
      ExpectContents(server, Read(release / "contents.txt"), VersionOf(folder.filename()));
    }
  }
}

TEST(ReleasesTest, AReplicaKeepsItsHistoryItsOwnWritesAndItsObsoleteIncrement) {
  for (const fs::path& release : FoldersIn("tests/releases")) {
    SCOPED_TRACE(release);
    FakeFiles disk;
    CopyTo(disk, release / "aof-replica");
    const StoredDataReader reader{
        .files = disk, .database_count = 16, .progress = std::make_shared<LoadProgress>()};
    const auto manifest = Manifest::Read(disk, "appendonlydir/appendonly.aof.manifest");
    ASSERT_EQ(Outcome(manifest.status()), "ok");
    const auto aof = reader.ReadAof("appendonlydir", *manifest, /*cut_torn_tail=*/false);
    ASSERT_EQ(HistoryAsText(aof), disk.Get("history.txt"));
    EXPECT_EQ(HistoryAsText(reader.ReadDump("dump.rdb")), disk.Get("history.txt"));

    ASSERT_EQ(aof->segments.size(), 2);
    const Segment& obsolete = aof->segments.front();
    const auto stream = ReadSegment(obsolete, 0, obsolete.begin);
    ASSERT_EQ(Outcome(stream.status()), "ok");
    EXPECT_THAT(stream->bytes, testing::HasSubstr(Resp({"SET before 1"})));

    for (const char* settings : {"appendonly no", "appendonly yes"}) {
      StoredServer server(disk, settings);
      ASSERT_EQ(Outcome(server.Start()), "ok");
      EXPECT_EQ(server.Run("EXISTS replaced"), "0");
      server.Run("SELECT 9");
      EXPECT_EQ(server.Run("MGET before after own"), R"(["1", "2", "3"])") << settings;
    }
  }
}

}  // namespace
}  // namespace baton

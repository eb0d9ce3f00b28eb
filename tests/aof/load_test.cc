// The manifest, and what start-up makes of the files that it finds.

#include <gmock/gmock.h>

#include "aof/repair.h"
#include "support/stored_server.h"

namespace baton {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

constexpr char kManifest[] = "appendonlydir/appendonly.aof.manifest";
constexpr char kBase[] = "appendonlydir/appendonly.aof.1.base.rdb";
constexpr char kIncrement[] = "appendonlydir/appendonly.aof.1.incr.aof";

TEST(ManifestTest, ReadsWhatRedisWritesAndWritesItBack) {
  const auto manifest = Manifest::Parse(
      "# A comment.\n"
      "type b seq 2 file \"a b\\n\"\n"
      "file old seq 1 type h\n"
      "file one seq 3 type i startoffset 7\n"
      "file two seq 4 type i\n",
      "m");
  ASSERT_EQ(Outcome(manifest.status()), "ok");
  EXPECT_THAT(manifest->LoadOrder("d"), ElementsAre("d/a b\n", "d/one", "d/two"));
  EXPECT_EQ(manifest->Encode(),
            "file \"a b\\n\" seq 2 type b\nfile old seq 1 type h\n"
            "file one seq 3 type i\nfile two seq 4 type i\n");
}

TEST(ManifestTest, NamesTheLineAndTheCauseOfEachFault) {
  const std::pair<std::string, std::string> faults[] = {
      {"\n", "expected pairs"},
      {"file b seq 3 type\n", "expected pairs"},
      {"file \"b seq 3 type i\n", "expected pairs"},
      {"file b seq 3 type i", "the manifest ends in the middle"},
      {"file ../b seq 3 type i\n", "the file name is missing or is a path"},
      {"seq 3 type i\n", "the file name is missing"},
      {"file b seq 0 type i\n", "the sequence number"},
      {"file b seq 2 type i\n", "the increments are out of order"},
      {"file a seq 3 type i\n", "the file is listed twice"},
      {"file b seq 3 type b\n", "there is a second base"},
      {"file b seq 3 type x\n", "the type is not"},
  };
  for (const auto& [line, cause] : faults) {
    const auto parsed = Manifest::Parse("file z seq 1 type b\nfile a seq 2 type i\n" + line, "m");
    EXPECT_THAT(Outcome(parsed.status()), HasSubstr("m, line 3: " + cause));
  }
  EXPECT_THAT(Outcome(Manifest::Parse("", "m").status()), HasSubstr("lists no file"));
}

class AofLoadTest : public testing::Test {
 protected:
  std::string Start(const std::string& settings = {}) {
    server.reset();
    return Outcome(server.emplace(files, "appendonly yes; save '';" + settings).Start());
  }

  // The error, once it is clear that the attempt has changed no file.
  std::string Refusal(const std::string& settings = {}) {
    const auto contents = [&] {
      std::string all;
      for (const std::string& path : files.Paths()) all += path + files.Get(path);
      return all;
    };
    const std::string before = contents();
    std::string outcome = Start(settings);
    EXPECT_TRUE(contents() == before);
    return outcome;
  }

  std::string Run(std::string_view line) { return server->RunAndSettle(line); }

  void Rewrite() {
    Run("BGREWRITEAOF");
    server->FinishChild();
  }

  FakeFiles files;
  std::optional<StoredServer> server;
};

TEST_F(AofLoadTest, ATornTransactionGoesWholeAndLaterWritesSurvive) {
  ASSERT_EQ(Start(), "ok");
  Run("SET a 1");
  const size_t sound = files.Get(kIncrement).size();
  for (const char* line : {"MULTI", "INCR a", "INCR b", "EXEC"}) Run(line);
  const std::string whole = files.Get(kIncrement);
  const std::string kept = kIncrement + (".cut-" + std::to_string(sound));

  for (size_t size = sound + 1; size < whole.size(); ++size) {
    files.Put(kIncrement, whole.substr(0, size));
    ASSERT_THAT(Refusal("aof-load-truncated no"), HasSubstr("--aof-load-truncated yes"));
    ASSERT_EQ(Start(), "ok");
    ASSERT_EQ(files.Get(kept), whole.substr(sound, size - sound));
    ASSERT_TRUE(files.Remove(kept).ok());
    Run("SET c 3");
    ASSERT_EQ(Start("aof-load-truncated no"), "ok");
    ASSERT_EQ(Run("MGET a b c"), R"(["1", nil, "3"])");
  }
}

TEST_F(AofLoadTest, ACutKeepsItsBytesFirstAndNeverOverwritesAnEarlierOne) {
  files.Put("file", "abcd");
  files.Put("file.cut-2", "earlier");
  files.Break("SyncFolder");
  EXPECT_FALSE(CutTail(files, "file", 2).ok());
  EXPECT_EQ(files.Get("file"), "abcd");
  files.Mend();
  const auto kept = CutTail(files, "file", 2);
  const auto disk = files.AfterPowerCut(0);
  EXPECT_EQ(disk->Get("file") + "|" + disk->Get(*kept), "ab|cd");
  EXPECT_EQ(disk->Get("file.cut-2"), "earlier");
}

TEST_F(AofLoadTest, ABaseThatIsCutIsDamageEvenBeforeAnEmptyIncrement) {
  ASSERT_EQ(Start(), "ok");
  Run("SET a 1");
  for (const bool as_rdb : {true, false}) {
    ASSERT_EQ(Start(as_rdb ? "" : "aof-use-rdb-preamble no"), "ok");
    Rewrite();
    const auto paths = (*server->persistence.aof().Folder())->manifest().LoadOrder("appendonlydir");
    const std::string base = files.Get(paths[0]);
    files.Put(paths[1], "");
    for (size_t size = as_rdb ? 0 : 1; size < base.size(); ++size) {
      files.Put(paths[0], base.substr(0, size));
      ASSERT_THAT(Refusal(), HasSubstr(paths[0] + ", byte ")) << size;
    }
    files.Put(paths[0], base);
  }
}

TEST_F(AofLoadTest, TheBaseIsVerifiedWhateverRdbchecksumSays) {
  ASSERT_EQ(Start("rdbchecksum no"), "ok");
  Run("SET a value");
  Rewrite();
  const std::string path = "appendonlydir/appendonly.aof.2.base.rdb";
  std::string base = files.Get(path);
  base[base.find("value")] = 'V';
  files.Put(path, base);
  EXPECT_THAT(Refusal("rdbchecksum no"), HasSubstr("checksum"));
}

TEST_F(AofLoadTest, AMissingOrRepeatedBatchIsDamage) {
  ASSERT_EQ(Start(), "ok");
  std::vector<std::string> batches;
  for (size_t size = 0; batches.size() < 3; size += batches.back().size()) {
    Run("INCR n");
    batches.push_back(files.Get(kIncrement).substr(size));
  }
  for (const std::string& rest : {batches[2], batches[1] + batches[1]}) {
    files.Put(kIncrement, batches[0] + rest);
    EXPECT_THAT(Refusal(), AllOf(HasSubstr("missing or repeated"), HasSubstr("baton-check fix")));
  }
}

TEST_F(AofLoadTest, ATearIsDamageIfALaterFileHasData) {
  files.Put(kManifest, "file b seq 1 type b\nfile one seq 1 type i\nfile two seq 2 type i\n");
  files.Put("appendonlydir/b", "");
  files.Put("appendonlydir/one", Resp({"INCR n"}) + "*2\r\n");
  files.Put("appendonlydir/two", Resp({"INCR n"}));
  EXPECT_THAT(Refusal(), HasSubstr("appendonlydir/one, byte 21"));
  files.Put("appendonlydir/two", "");
  ASSERT_EQ(Start(), "ok");
  EXPECT_EQ(Run("INCR n"), "2");
  ASSERT_EQ(Start(), "ok");
  EXPECT_EQ(Run("INCR n"), "3");
}

TEST_F(AofLoadTest, ACorruptTailIsCutOnlyInTheLastFileAndWithinItsLimit) {
  const std::string tail = std::string(29, '\0') + Resp({"INCR n"});
  files.Put(kManifest, "file b seq 1 type b\nfile one seq 1 type i\nfile two seq 2 type i\n");
  for (const char* path : {"appendonlydir/b", "appendonlydir/one", "appendonlydir/two"}) {
    files.Put(path, Resp({"INCR n"}));
  }
  for (const char* path : {"appendonlydir/b", "appendonlydir/one"}) {
    files.Put(path, Resp({"INCR n"}) + tail);
    EXPECT_THAT(Refusal("aof-load-corrupt-tail-max-size 1gb"), HasSubstr(path));
    files.Put(path, Resp({"INCR n"}));
  }
  files.Put("appendonlydir/two", Resp({"INCR n", "JSON.SET j . 1"}));
  EXPECT_THAT(Refusal("aof-load-corrupt-tail-max-size 1gb"), HasSubstr("what Baton lacks"));

  files.Put("appendonlydir/two", Resp({"INCR n"}) + tail);
  EXPECT_THAT(Refusal(), HasSubstr("--aof-load-corrupt-tail-max-size 50"));
  EXPECT_THAT(Refusal("aof-load-corrupt-tail-max-size 49"), HasSubstr("two, byte 21"));
  ASSERT_EQ(Start("aof-load-corrupt-tail-max-size 50"), "ok");
  EXPECT_EQ(Run("INCR n"), "4");
  EXPECT_EQ(files.Get("appendonlydir/two.cut-21"), tail);
}

TEST_F(AofLoadTest, ALinkThatACrashLeftToTheLoneAofIsNeverWrittenThrough) {
  files.Put("appendonly.aof", Resp({"SET a 1"}));
  ASSERT_TRUE(files.Link("appendonly.aof", "appendonlydir/temp-appendonly.aof.1.base").ok());
  files.Break("Remove");
  EXPECT_THAT(Refusal(), HasSubstr("temp-appendonly.aof.1.base"));
}

TEST_F(AofLoadTest, ItCannotBeSwitchedOffWhileItLoads) {
  ASSERT_EQ(Start(), "ok");
  server.emplace(files, "appendonly yes; save ''");
  ASSERT_EQ(Outcome(server->persistence.ClaimFiles()), "ok");
  server->persistence.Load([](const Status& status) { EXPECT_EQ(Outcome(status), "ok"); });
  EXPECT_THAT(server->Run("CONFIG SET appendonly no"), HasSubstr("while data is loading"));
  EXPECT_EQ(server->Run("CONFIG SET appendonly yes"), "OK");

  server->Settle();
  EXPECT_EQ(server->Info("aof_enabled"), "1");
  EXPECT_EQ(Run("CONFIG SET appendonly no"), "OK");
}

TEST_F(AofLoadTest, AMissingFileIsNeverTakenForAnEmptyOne) {
  ASSERT_EQ(Start(), "ok");
  for (const char* path : {kBase, kIncrement, kManifest}) {
    const std::string contents = files.Get(path);
    ASSERT_TRUE(files.Remove(path).ok());
    EXPECT_THAT(Refusal(), AllOf(HasSubstr(path), HasSubstr("restore the")));
    files.Put(path, contents);
  }
}

TEST_F(AofLoadTest, TheDraftOfALaterManifestDoesNotMakeTheFilesLeftovers) {
  ASSERT_EQ(Start(), "ok");
  ASSERT_TRUE(files.Rename(kManifest, "appendonlydir/temp-appendonly.aof.manifest").ok());
  EXPECT_THAT(Refusal(), HasSubstr("the manifest is missing"));
}

TEST_F(AofLoadTest, OnlyItsOwnLeftoversAreRemoved) {
  ASSERT_EQ(Start(), "ok");
  Rewrite();
  for (const char* path : {"appendonlydir/other.aof.1.incr.aof", "appendonlydir/notes"}) {
    files.Put(path, "");
  }
  const std::vector<std::string> wanted = files.Paths();
  for (const char* path : {kBase, kIncrement, "appendonlydir/temp-appendonly.aof.9.base"}) {
    files.Put(path, "");
  }
  ASSERT_EQ(Start(), "ok");
  EXPECT_EQ(files.Paths(), wanted);
}

TEST_F(AofLoadTest, AFailedInstallLeavesNoBaseBehind) {
  ASSERT_EQ(Start(), "ok");
  Run("BGREWRITEAOF");
  files.Break("SyncFolder");
  server->FinishChild();
  EXPECT_EQ(server->Info("aof_last_bgrewrite_status"), "err");
  EXPECT_THAT(files.Paths(), testing::Contains(HasSubstr(".base")).Times(1));
}

TEST_F(AofLoadTest, EachFileStartsInDatabaseZero) {
  files.Put(kManifest, "file b seq 1 type b\nfile i seq 1 type i\n");
  files.Put("appendonlydir/b", Resp({"SELECT 3", "SET a 1"}));
  files.Put("appendonlydir/i", Resp({"SET b 2"}));
  ASSERT_EQ(Start(), "ok");
  EXPECT_EQ(Run("MGET a b"), R"([nil, "2"])");
}

TEST_F(AofLoadTest, KeysDoNotExpireDuringReplay) {
  files.Put("appendonly.aof", Resp({"SET a 1 PXAT 5", "INCR a", "PERSIST a", "RPUSH l x",
                                    "PEXPIREAT l 5", "RPUSH l y", "SET gone 1 PXAT 5"}));
  ASSERT_EQ(Start(), "ok");
  EXPECT_EQ(Run("MGET a gone"), R"(["2", nil])");
  EXPECT_EQ(Run("EXISTS l"), "0");
}

TEST_F(AofLoadTest, AnUnknownCommandStopsTheLoadAndAFailingOneDoesNot) {
  for (const std::string& rest :
       {Resp({"JSON.SET j . 1"}), Resp({"MULTI", "JSON.SET j . 1", "EXEC"}), Resp({"SELECT 16"})}) {
    files.Put("appendonly.aof", Resp({"SET a 1"}) + rest);
    EXPECT_THAT(Refusal(), HasSubstr("appendonly.aof, byte "));
  }
  files.Put("appendonly.aof", Resp({"SET a 1", "LPUSH a x", "INCR a"}));
  ASSERT_EQ(Start(), "ok");
  EXPECT_EQ(Run("GET a"), "\"2\"");
}

TEST_F(AofLoadTest, ACommandBaseHasAtMost64ItemsInACommand) {
  ASSERT_EQ(Start("aof-use-rdb-preamble no"), "ok");
  for (int i = 0; i < 130; ++i) Run("RPUSH l x");
  Run("PEXPIREAT l 2000000000000");
  Rewrite();
  std::string full = "RPUSH l";
  for (int i = 0; i < 64; ++i) full += " x";
  EXPECT_THAT(files.Get("appendonlydir/appendonly.aof.2.base.aof"),
              testing::EndsWith(
                  Resp({"SELECT 0", full, full, "RPUSH l x x", "PEXPIREAT l 2000000000000"})));
}

TEST_F(AofLoadTest, AutomaticRewritesFollowGrowthAndBackOff) {
  ASSERT_EQ(Start("auto-aof-rewrite-min-size 2000"), "ok");
  const std::string big = "SET k " + std::string(1000, 'v');
  Run(big);
  EXPECT_EQ(server->Info("aof_rewrites"), "0");
  files.Break("Open", "incr");
  Run(big);
  int failures = 1;
  for (const int seconds : {1, 2, 4}) {
    server->Advance(Seconds(seconds) - Millis(1));
    EXPECT_EQ(server->Info("aof_rewrites_consecutive_failures"), std::to_string(failures++));
    server->Advance(Millis(1));
  }
  EXPECT_EQ(Run(big), "OK");
  files.Mend();
  server->Advance(Seconds(8));
  server->FinishChild();
  EXPECT_EQ(server->Info("aof_rewrites_consecutive_failures"), "0");
  EXPECT_EQ(server->Info("aof_rewrites"), "1");
  EXPECT_LT(std::stoi(server->Info("aof_current_size")), 2000);
}

TEST_F(AofLoadTest, AReceivedSnapshotBecomesTheBaseWithoutARewrite) {
  ASSERT_EQ(Start(), "ok");
  Run("SET old 1");
  Keyspace received(16);
  auto file = server->persistence.CreateReceivedFile();
  ASSERT_EQ(Outcome(rdb::Save(received, *file, {})), "ok");
  const std::string bytes = files.Get(file->temporary());
  server->persistence.Replace(std::move(received), {{.id = std::string(40, 'a')}, 500}, &*file);
  Run("SET new 1");
  EXPECT_EQ(server->Info("aof_rewrites"), "0");
  EXPECT_EQ(files.Get("appendonlydir/appendonly.aof.2.base.rdb"), bytes);
  const uint64_t offset = server->persistence.log().offset();
  ASSERT_EQ(Start(), "ok");
  EXPECT_EQ(Run("KEYS *"), R"(["new"])");
  EXPECT_EQ(server->persistence.log().offset(), offset);
}

}  // namespace
}  // namespace baton

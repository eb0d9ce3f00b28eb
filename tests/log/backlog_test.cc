#include <gmock/gmock.h>

#include "support/stored_server.h"

namespace baton {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

// More than a cursor may lag and still be served from memory.
constexpr int kMuch = 6 << 20;

class BacklogTest : public testing::Test {
 protected:
  void Start(const std::string& settings) {
    server.reset();
    server.emplace(files, "repl-backlog-size 16kb; auto-aof-rewrite-percentage 0;" + settings);
    ASSERT_EQ(Outcome(server->Start()), "ok");
    log().SetShared(true);
  }

  WriteLog& log() { return server->persistence.log(); }
  Backlog& backlog() { return log().backlog(); }

  // Adds at least this much to `stream`, in values that end in NUL bytes.
  void Write(size_t bytes) {
    for (const size_t end = stream.size() + bytes; stream.size() < end;) {
      const std::string value = std::to_string(stream.size()) + std::string(50'000, '\0');
      BacklogCursor newest(backlog(), log().offset());
      ASSERT_EQ(server->client.RunWords({"SET", "k", value}), "OK");
      stream += ReadAll(newest);
      server->Settle();
    }
  }

  // Ends in the error, if there is one.
  std::string ReadAll(BacklogCursor& cursor) {
    ByteQueue out;
    while (cursor.offset() < backlog().end()) {
      const Status status = cursor.ReadInto(out, 100'000);
      if (!status.ok()) return Outcome(status);
      server->executor.RunAll();
    }
    return std::string(out.view());
  }

  bool Serves(uint64_t offset) {
    BacklogCursor cursor(backlog(), offset);
    return ReadAll(cursor) == stream.substr(offset);
  }

  FakeFiles files;
  std::optional<StoredServer> server;
  std::string stream;
};

TEST_F(BacklogTest, WithoutADiskMemoryKeepsWhatACursorNeeds) {
  Start("save ''");
  BacklogCursor cursor(backlog(), 0);
  Write(kMuch);
  EXPECT_EQ(backlog().memory_bytes(), stream.size());
  EXPECT_TRUE(ReadAll(cursor) == stream);
  server->Settle();
  EXPECT_LT(backlog().memory_bytes(), 40'000);
  EXPECT_EQ(files.CountOf("Append"), 0);
}

TEST_F(BacklogTest, ALaggingCursorIsServedFromScratchFilesOrTheAof) {
  for (const char* settings : {"repl-backlog-disk-size 16mb", "appendonly yes"}) {
    SCOPED_TRACE(settings);
    Start(settings);
    stream.clear();
    BacklogCursor cursor(backlog(), 0);
    Write(kMuch);
    EXPECT_LT(backlog().memory_bytes(), 5 << 20);
    EXPECT_TRUE(ReadAll(cursor) == stream);
    for (const size_t offset : {size_t{1}, Tail::kBlockSize, stream.size() / 2, stream.size()}) {
      EXPECT_TRUE(Serves(offset)) << offset;
    }
    EXPECT_THAT(files.Paths(), Not(Contains(HasSubstr("backlog"))));
  }
}

TEST_F(BacklogTest, TheLoopDoesNotWaitForARead) {
  Start("appendonly yes");
  Write(500'000);
  BacklogCursor cursor(backlog(), 0);
  const int reads = files.CountOf("Read");
  ByteQueue out;
  ASSERT_TRUE(cursor.ReadInto(out, 1000).ok());
  EXPECT_EQ(files.CountOf("Read"), reads);
  EXPECT_EQ(out.size(), 0);
  server->executor.RunAll();
  ASSERT_TRUE(cursor.ReadInto(out, 1000).ok());
  EXPECT_GT(out.size(), 0);
}

TEST_F(BacklogTest, ACursorFailsBeyondTheDiskLimit) {
  Start("repl-backlog-disk-size 1mb");
  BacklogCursor cursor(backlog(), 0);
  Write(kMuch);
  EXPECT_THAT(ReadAll(cursor), HasSubstr("raise repl-backlog-disk-size"));
  EXPECT_LE(backlog().archive().SpareBytes(), 1 << 20);
  EXPECT_TRUE(Serves(backlog().begin()));
}

TEST_F(BacklogTest, AFailedSpillFallsBackOnMemory) {
  Start("");
  BacklogCursor cursor(backlog(), 0);
  files.Break("Append");
  Write(kMuch);
  EXPECT_FALSE(backlog().uses_disk());
  files.Mend();
  server->Advance(Seconds(30));
  Write(500'000);
  EXPECT_LT(backlog().memory_bytes(), 5 << 20);
  EXPECT_TRUE(ReadAll(cursor) == stream);
}

TEST_F(BacklogTest, AnUnreadableSegmentIsGivenUp) {
  Start("appendonly yes");
  Write(500'000);
  files.Break("Read");
  BacklogCursor cursor(backlog(), 0);
  EXPECT_THAT(ReadAll(cursor), HasSubstr("cannot Read"));
  EXPECT_GT(backlog().begin(), 0);
}

TEST_F(BacklogTest, TheStreamOutlastsRewritesAndRestarts) {
  const std::string settings = "appendonly yes; repl-backlog-disk-size 4mb";
  Start(settings);
  for (int round = 0; round < 3; ++round) {
    Write(600'000);
    server->RunAndSettle("BGREWRITEAOF");
    server->FinishChild();
    Write(100'000);
    const std::string id = log().history().id;
    Start(settings);
    EXPECT_EQ(log().offset(), stream.size());
    EXPECT_TRUE(log().history().earlier.at(0) == (History::Earlier{id, stream.size()}));
    EXPECT_TRUE(Serves(0)) << round;
  }
  const Manifest& manifest = (*server->persistence.aof().Folder())->manifest();
  EXPECT_THAT(manifest.history, Not(IsEmpty()));
  server->RunAndSettle("CONFIG SET repl-backlog-disk-size 0");
  server->Advance(Seconds(1));
  server->Settle();
  EXPECT_THAT(manifest.history, IsEmpty());
  EXPECT_EQ(files.Paths().size(), manifest.All().size() + 1);
}

TEST_F(BacklogTest, ManyRewritesDoNotPileUpFiles) {
  Start("appendonly yes; repl-backlog-disk-size 1gb");
  for (int round = 0; round < 100; ++round) {
    Write(1);
    server->RunAndSettle("BGREWRITEAOF");
    server->FinishChild();
  }
  server->Advance(Seconds(1));
  server->Settle();
  const Manifest& manifest = (*server->persistence.aof().Folder())->manifest();
  EXPECT_EQ(manifest.history.size(), 8 + 64);
  EXPECT_EQ(files.Paths().size(), manifest.All().size() + 1);
  EXPECT_LT(backlog().begin(), stream.size() / 3);
  EXPECT_TRUE(Serves(backlog().begin()));
}

TEST_F(BacklogTest, BytesReachTheFileBeforeACursor) {
  Start("appendonly yes");
  BacklogCursor cursor(backlog(), 0);
  log().AppendControl(Resp({"PING"}));
  ByteQueue out;
  ASSERT_TRUE(cursor.ReadInto(out, 1000).ok());
  EXPECT_EQ(out.view(), "");
  server->Settle();
  EXPECT_EQ(ReadAll(cursor), Resp({"PING"}));
}

}  // namespace
}  // namespace baton

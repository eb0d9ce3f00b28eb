// Batches, the scanner that reads them, and the history that they carry.

#include <gmock/gmock.h>

#include "log/file_scanner.h"
#include "support/stored_server.h"

namespace baton {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

std::string Batch(std::string_view body, BatchKind kind = BatchKind::kStream) {
  ByteQueue bytes;
  AppendBatch(bytes, kind, 7, 1'700'000'000'000, body);
  return std::string(bytes.view());
}

struct Scan {
  explicit Scan(std::string_view bytes) {
    FakeFiles files;
    files.Put("log", bytes);
    const auto file = files.Open("log", OpenMode::kRead);
    LogFileScanner scanner(**file, "log", 0, bytes.size());
    while (true) {
      const auto piece = scanner.Next();
      status = piece.status();
      sound = scanner.position();
      if (!piece.ok() || !*piece) return;
      bodies.emplace_back((*piece)->body);
      times.push_back((*piece)->time);
    }
  }

  bool torn() const { return !status.ok() && status.error().code == ErrorCode::kTruncated; }
  bool damaged() const { return !status.ok() && status.error().code == ErrorCode::kCorrupt; }

  Status status;
  uint64_t sound = 0;
  std::vector<std::string> bodies;
  std::vector<UnixMs> times;
};

std::string Transaction() { return Resp({"MULTI", "INCR a", R"(SET b "\x00\r\n#\x00")", "EXEC"}); }

// Each unit must survive whole or go whole.
void ExpectTearsToCutWholeUnits(const std::vector<std::string>& units) {
  std::string before;
  for (const std::string& unit : units) {
    for (size_t kept = 0; kept < unit.size(); ++kept) {
      for (const size_t nuls : {0, 1, 5000}) {
        const Scan scan(before + unit.substr(0, kept) + std::string(nuls, '\0'));
        ASSERT_TRUE(kept + nuls == 0 ? scan.status.ok() : scan.torn())
            << kept << " bytes of " << unit << ": " << Outcome(scan.status);
        ASSERT_EQ(scan.sound, before.size());
      }
    }
    before += unit;
  }
}

TEST(BatchTest, HasTheDocumentedForm) {
  EXPECT_EQ(Batch("123456789").substr(0, 41), "#B1 S 9 7 1700000000000 e9c6d914c4b8d9ca ");
  EXPECT_THAT(Batch("123456789").substr(41), testing::MatchesRegex("[0-9a-f]{8}\r\n123456789"));
}

TEST(BatchTest, GathersAppendsOfOneKindAndTime) {
  BatchBuffer buffer;
  buffer.Append(BatchKind::kStream, 0, 5, "a\n");
  buffer.Append(BatchKind::kStream, 2, 5, "b\n");
  buffer.Append(BatchKind::kStream, 4, 6, "c\n");
  buffer.Append(BatchKind::kLocal, 6, 6, "d\n");
  buffer.Annotate("#TS:1\r\n");
  buffer.Append(BatchKind::kLocal, 6, 6, "e\n");
  const Scan scan(buffer.Seal());
  EXPECT_THAT(scan.bodies, ElementsAre("a\nb\n", "c\n", "d\n", "e\n"));
  EXPECT_THAT(scan.times, ElementsAre(5, 6, 6, 6));
}

TEST(ScannerTest, ATearAtAnyByteOfABatchIsTorn) {
  ExpectTearsToCutWholeUnits({Batch("#repl-id x\r\n", BatchKind::kHistory),
                              Batch(Resp({"SET a 1"})), "#TS:12\r\n", Batch(Transaction())});
}

TEST(ScannerTest, ATearAtAnyByteOfRedissCommandsIsTorn) {
  ExpectTearsToCutWholeUnits({Resp({"SET a 1"}), Transaction(), "#TS:12\r\n",
                              Resp({"multi"}) + "#TS:13\r\n" + Resp({"DEL a", "exec"}),
                              Resp({"MULTI", "DEL b", "DISCARD"}), Resp({"DEL a"})});
}

TEST(ScannerTest, AChangeOfAnyByteIsDamage) {
  const std::string first = Batch(Resp({"SET a 1"}));
  const std::string sound = first + Batch(Transaction());
  for (size_t at = 0; at < sound.size(); ++at) {
    const auto flipped = static_cast<char>(sound[at] ^ 1);
    for (const char byte : {flipped, '\0', '\n', '\r', '#', '*', ' ', '9'}) {
      // A NUL at the very end is a NUL tail.
      if (byte == sound[at] || (byte == '\0' && at + 1 == sound.size())) continue;
      std::string changed = sound;
      changed[at] = byte;
      const Scan scan(changed);
      ASSERT_TRUE(scan.damaged()) << "byte " << at << " as " << int{byte};
      ASSERT_EQ(scan.bodies.size(), at < first.size() ? 0 : 1);
      ASSERT_THAT(scan.status.error().place, HasSubstr("log, byte "));
    }
  }
}

TEST(ScannerTest, DamageBeforeASoundBatchIsNeverTorn) {
  const std::string last = Batch(Resp({"DEL a"}));
  const std::string value(300, 'v');
  for (const std::string& unit : {Batch(Resp({"SET a " + value})), Resp({"SET a " + value}),
                                  Resp({"MULTI", "SET a " + value, "EXEC"})}) {
    for (size_t kept = 1; kept < unit.size(); ++kept) {
      // A command outside a batch has no checksum, so it may swallow the start of the batch.
      const Scan scan(unit.substr(0, kept) + last);
      ASSERT_FALSE(scan.torn()) << kept;
      ASSERT_TRUE(scan.damaged() || unit.front() == '*') << kept;
    }
  }
  EXPECT_TRUE(Scan(last + std::string(5000, '\0') + last).damaged());
}

TEST(ScannerTest, ALostSectorDoesNotPassForAnAnnotation) {
  const std::string batch = Batch(Resp({"SET a " + std::string(600, 'v'), "SET b 1"}));
  for (const std::string start : {"#", "#B", "#TS:1"}) {
    const Scan scan(start + std::string(512, '\0') + batch.substr(batch.find("vvv\r\n")));
    EXPECT_TRUE(scan.damaged()) << start;
    EXPECT_THAT(scan.bodies, ElementsAre());
  }
}

TEST(ScannerTest, ReadsPiecesLargerThanItsBuffer) {
  const std::string big = Resp({"SET a " + std::string(700'000, 'v')});
  const std::string transaction = Resp({"MULTI"}) + big + big + Resp({"EXEC"});
  const Scan scan(Batch(big) + transaction + Batch(big));
  EXPECT_EQ(Outcome(scan.status), "ok");
  EXPECT_TRUE(scan.bodies == (std::vector{big, transaction, big}));
}

TEST(ScannerTest, RedissCommandsHaveTheTimeOfTheLastAnnotation) {
  EXPECT_THAT(Scan(Resp({"DEL a"}) + "#TS:12\r\n#other\r\n" + Resp({"DEL b"})).times,
              ElementsAre(0, 12'000));
}

std::string Id(char digit) { return std::string(kIdLength, digit); }

TEST(HistoryTest, SurvivesABatchAndASnapshot) {
  const History history{.id = Id('a'),
                        .earlier = {{Id('b'), 20}, {Id('c'), 10}},
                        .shared = false,
                        .lineage = Id('d'),
                        .replaces = Id('e'),
                        .primary = "a host\r\n#repl-id " + Id('f')};
  EXPECT_TRUE(DecodeHistory(EncodeHistory(history)) == history);

  const StreamPoint point = PointFromFields(ToFields(StreamPoint{history, 30, 5}), 16);
  EXPECT_TRUE(point.history == history);
  EXPECT_EQ(point.offset, 30);
  EXPECT_EQ(point.database, 5);
}

TEST(HistoryTest, APointWithABadFieldHasNoId) {
  const rdb::AuxField spoilers[] = {
      {"repl-offset", "-1"}, {"repl-offset", "x"}, {"repl-stream-db", "16"}};
  for (const rdb::AuxField& spoiler : spoilers) {
    auto fields = ToFields(StreamPoint{{.id = Id('a'), .earlier = {{Id('b'), 1}}}, 30, 5});
    fields.push_back(spoiler);
    const History history = PointFromFields(fields, 16).history;
    EXPECT_EQ(history.id, "") << spoiler.name;
    EXPECT_TRUE(history.earlier.empty());
  }
  EXPECT_EQ(HistoryFromFields({{"repl-id", "short"}}).id, "");
}

TEST(HistoryTest, RemembersItsNewestIds) {
  History history{.id = Id('a')};
  for (int offset = 1; offset <= 100; ++offset) history.Branch(Id('b'), offset);
  ASSERT_EQ(history.earlier.size(), 64);
  EXPECT_EQ(history.earlier.front().end, 100);
}

}  // namespace
}  // namespace baton

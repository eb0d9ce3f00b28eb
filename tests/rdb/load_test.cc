#include "rdb/load.h"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <vector>

#include "base/memory.h"
#include "base/random.h"
#include "rdb/support.h"

namespace baton::rdb {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::StartsWith;

// A record for the key "k".
std::string Key(int type, const std::string& value) {
  return static_cast<char>(type) + Str("k") + value;
}

struct Sound {
  const char* name;
  int version;
  std::string records;
  const char* value;  // Of "k".
  uint64_t deadlines_lost = 0;
};

// Loaded at time 1000.
std::vector<Sound> SoundFiles() {
  const std::string v = Key(0, Str("v"));
  const std::string fields = Hex("f2 07 02") + Str("a") + Str("b");
  const std::string one = Str("a") + Str("1");
  const std::string two = Str("b") + Str("2");
  const std::string three = Str("c") + Str("3");
  // Entries "a", 12, -2 and 65536. The last states the size of the one before in the wide form.
  const std::string ziplist =
      Str(Hex("1c000000 12000000 0400  00 01 61  03 fd  02 fe fe  fe 03000000 f0 000001  ff"));
  return {
      {"seconds", 1, Hex("fd 05000000") + v, "string v @5000"},
      {"wide lengths", 8, Key(0, Hex("81 0000000000000001") + "v"), "string v"},
      {"LZF", 1, Key(0, Hex("c3 04 07 00 61 80 00")), "string aaaaaaa"},
      {"hints", 17, Hex("f4 01 02 03 fc") + Ms(2000) + Hex("f8 05 f9 09 f1 f3 00") + v,
       "string v @2000"},
      {"slot import", 80, Hex("f3") + Str("job") + Hex("02 01 02 05 06") + v, "string v"},
      {"plain list", 1, Key(1, Hex("02") + one), "list a 1"},
      {"ziplist", 2, Key(10, ziplist), "list a 12 -2 65536"},
      {"ziplist nodes", 7, Key(14, Hex("02") + ziplist + ziplist),
       "list a 12 -2 65536 a 12 -2 65536"},
      {"ziplist to walk", 2, Key(10, Str(Hex("0e000000 0a000000 ffff 00 01 61 ff"))), "list a"},
      {"list nodes", 10,
       Key(18, Hex("03 02") + Packed({"a", "1"}) + Hex("02") + Packed({}) + Hex("01") + Str("raw")),
       "list a 1 raw"},
      {"plain set", 1, Key(2, Hex("02") + one), "set 1 a"},
      {"intset", 2, Key(11, Str(Hex("02000000 02000000 ffff 0500"))), "set -1 5"},
      {"listpack set", 11, Key(20, Packed({"b", "a"})), "set a b"},
      {"text scores", 1,
       Key(3, Hex("03") + Str("a") + Hex("fe") + Str("b") + Str("1.5") + Str("c") + Hex("ff")),
       "zset c=-inf b=1.5 a=inf"},
      {"binary scores", 8, Key(5, Hex("01") + Str("a") + Hex("000000000000f83f")), "zset a=1.5"},
      {"listpack zset", 10, Key(17, Packed({"a", "1", "b", "2.5"})), "zset a=1 b=2.5"},
      {"plain hash", 1, Key(4, Hex("02") + one + two), "hash a=1 b=2"},
      {"zipmap with slack", 2,
       Key(9, Str(Hex("fe  01 61 01 02 31 0000  fe 01000000 62 01 00 32  ff"))), "hash a=1 b=2"},
      {"template", 15, fields + Key(32, Hex("07") + Str("1") + Str("x")), "hash a=1 b=x"},
      {"packed template", 15, fields + Key(30, Packed({"7", "1", "x"})), "hash a=1 b=x"},
      {"inline template", 15, Key(31, Hex("00") + Packed({"a", "b"}) + Str("1") + Str("x")),
       "hash a=1 b=x"},
      {"packed inline template", 15,
       Key(29, Hex("01 02") + Str("a") + Str("b") + Packed({"0", "1", "x"})), "hash a=1 b=x"},
      // In each, "a" has expired, "b" will, and "c" has no deadline.
      {"type 22", 12, Key(22, Hex("03 43e7") + one + Hex("43e8") + two + Hex("00") + three),
       "hash a=1@999 b=2@1000 c=3"},
      {"type 23", 12, Key(23, Packed({"a", "1", "999", "b", "2", "1000", "c", "3", "0"})),
       "hash a=1@999 b=2@1000 c=3"},
      {"type 24", 12, Key(24, Ms(999) + Hex("03 01") + one + Hex("02") + two + Hex("00") + three),
       "hash a=1@999 b=2@1000 c=3"},
      {"type 25", 12, Key(25, Ms(999) + Packed({"a", "1", "999", "b", "2", "1000", "c", "3", "0"})),
       "hash a=1@999 b=2@1000 c=3"},
      {"type 34", 17, Key(34, Ms(999) + Packed({"a", "999", "b", "1000", "c", "0"})), "set b c", 1},
      {"type 35", 17,
       Key(35, Ms(999) + Hex("03 01") + Str("a") + Hex("02") + Str("b") + Hex("00") + Str("c")),
       "set b c", 1},
      {"Valkey's 22", 80, Key(22, Hex("03") + one + Ms(999) + two + Ms(1000) + three + Ms(-1)),
       "hash a=1@999 b=2@1000 c=3"},
      {"no deadline left", 17, Key(34, Ms(999) + Packed({"a", "999", "c", "0"})), "set c"},
  };
}

TEST(RdbLoad, ReadsEveryEncoding) {
  for (const Sound& sound : SoundFiles()) {
    SCOPED_TRACE(sound.name);
    const std::string file = FileOf(sound.version, sound.records);
    const auto loaded =
        LoadBytes(file, {.drop_expired_at = 1000, .accept_member_deadlines = true}, 1);
    ASSERT_TRUE(loaded.ok()) << loaded.error().Describe();
    EXPECT_EQ(loaded->contents(), (Contents{{"k", sound.value}}));
    EXPECT_EQ(loaded->summary.member_deadlines_lost, sound.deadlines_lost);
    EXPECT_EQ(loaded->summary.first_key_with_lost_deadlines, sound.deadlines_lost ? "k" : "");

    const auto strict = LoadBytes(file, {.drop_expired_at = 1000});
    ASSERT_EQ(strict.ok(), sound.deadlines_lost == 0);
    if (strict.ok()) continue;
    EXPECT_EQ(strict.error().code, ErrorCode::kUnsupported);
    EXPECT_THAT(strict.error().cause, StartsWith("key \"k\""));
  }
}

TEST(RdbLoad, PacksCollectionsByTheGivenLimits) {
  const EncodingLimits limits{
      .hash_max_listpack_entries = 1, .set_max_listpack_entries = 2, .set_max_listpack_value = 3};
  const std::pair<std::string, const char*> cases[] = {
      {Key(2, Hex("02 c001 c002")), "intset"},
      {Key(2, Hex("03 c001 c002 c003")), "intset"},
      {Key(2, Hex("02 c001") + Str("12345")), "intset"},
      {Key(2, Hex("02 c001") + Str("abc")), "listpack"},
      {Key(2, Hex("02 c001") + Str("abcd")), "hashtable"},
      {Key(2, Hex("03 c001 c002") + Str("a")), "hashtable"},
      {Key(4, Hex("01 c001 c002")), "listpack"},
      {Key(16, Packed({"a", "1", "b", "2"})), "hashtable"},
  };
  for (const auto& [record, encoding] : cases) {
    const auto loaded = LoadBytes(FileOf(10, record), {.limits = limits});
    ASSERT_TRUE(loaded.ok());
    EXPECT_EQ(loaded->keyspace[0].Find({"k"})->encoding(), encoding) << QuoteKey(record);
  }
}

struct Refusal {
  std::string file;
  ErrorCode code;
  const char* cause;
  int offset = 9;
};

std::vector<Refusal> Refusals() {
  using enum ErrorCode;
  const std::string v = Key(0, Str("v"));
  const std::string fields = Hex("f2 07 02") + Str("a") + Str("b");
  const auto redis = [](const std::string& records) { return FileOf(17, records); };
  const auto ziplist = [&](std::string_view hex) { return redis(Key(10, Str(Hex(hex)))); };
  return {
      {"", kTruncated, "ends early", 0},
      {"*1\r\n$4\r\nPING\r\n", kCorrupt, "this is no RDB", 0},
      {"REDIS0000\xff", kCorrupt, "this is no RDB", 0},
      {FileOf(18, ""), kUnsupported, "Redis's RDB version 18 is too new", 0},
      {FileOf(82, ""), kUnsupported, "Valkey's RDB version 82 is too new", 0},
      {"REDIS0080\xff", kUnsupported, "Redis's RDB version 80", 0},
      {"VALKEY011\xff", kUnsupported, "Valkey's RDB version 11", 0},
      {"VCS123456", kUnsupported, "compressed envelope", 0},
      {"REDIS0010\xff" + Ms(1), kCorrupt, "the checksum is 0000000000000001", 10},
      {redis(v + Hex("08")), kCorrupt, "record type 8 is unknown", 14},
      {redis(Hex("25")), kCorrupt, "record type 37 is unknown"},
      {FileOf(81, Key(24, "")), kCorrupt, "record type 24 is unknown"},
      {FileOf(81, Hex("f1")), kCorrupt, "record type 241 is unknown"},
      {redis(v + v), kCorrupt, "key \"k\" is in database 0 twice", 14},
      {redis(v + Hex("fe 01") + v + Hex("fe 00") + v), kCorrupt, "in database 0 twice", 23},
      {redis(Hex("fc") + Ms(1)), kCorrupt, "where a key must", 18},
      {redis(Hex("fe 10")), kUnsupported, "database 16, but there are only 16"},
      {redis(Key(6, "")), kUnsupported, "key \"k\": it holds module data"},
      {redis(Key(28, "")), kUnsupported, "an array"},
      {redis(Key(33, "")), kUnsupported, "a bitmap"},
      {redis(Key(36, "")), kUnsupported, "a rate limiter"},
      {FileOf(81, Key(23, "")), kUnsupported, "a path hash"},
      {FileOf(81, Hex("f2")), kUnsupported, "commands to apply"},
      {redis(Hex("f3 01")), kUnsupported, "a module's metadata"},
      {redis(Hex("f6")), kUnsupported, "a function library"},
      {redis(Hex("f5") + Str("return 1")), kUnsupported, "a function library does not load"},
      {redis(Hex("fa") + Str("baton-active-times") + Str(Ms(1)) + v), kCorrupt, "does not match",
       38},
      {redis(Key(0, Hex("c4"))), kCorrupt, "a string cannot start with 0xc4"},
      {redis(Key(1, Hex("c0"))), kCorrupt, "a length cannot start with 0xc0"},
      {redis(Key(0, Hex("c3 04 08 00 61 80 00"))), kCorrupt, "LZF"},
      {redis(Key(0, Hex("c3 04 07 00 61 80 01"))), kCorrupt, "LZF"},
      {redis(Key(0, Hex("c3 00 00"))), kCorrupt, "LZF"},
      {redis(Key(2, Hex("02") + Str("a") + Str("a"))), kCorrupt, "twice"},
      {redis(Key(2, Hex("02 c001") + Str("1"))), kCorrupt, "\"1\" twice"},
      {redis(Key(2, Hex("03") + Str("a") + Str(std::string(65, 'x')) + Str("a"))), kCorrupt,
       "\"a\" twice"},
      {redis(Key(4, Hex("02 c001 00") + Str("1") + Str("x"))), kCorrupt, "\"1\" twice"},
      {redis(Key(3, Hex("02") + Str("a") + Str("1") + Str("a") + Str("2"))), kCorrupt, "twice"},
      {redis(Key(3, Hex("01") + Str("a") + Hex("fd"))), kCorrupt, "not a number"},
      {redis(Key(3, Hex("01") + Str("a") + Str("1x"))), kCorrupt, "not a number"},
      {redis(Key(5, Hex("01") + Str("a") + Hex("000000000000f87f"))), kCorrupt, "not a number"},
      {redis(Key(18, Hex("01 03"))), kCorrupt, "unknown kind 3"},
      {redis(Key(11, Str(Hex("02000000 02000000 0500 0500")))), kCorrupt, "key \"k\""},
      {redis(Key(16, Str("no listpack"))), kCorrupt, "key \"k\""},
      {redis(Key(16, Packed({"a", "1", "b"}))), kCorrupt, "key \"k\""},
      {redis(Key(17, Packed({"a", "2", "b", "1"}))), kCorrupt, "key \"k\""},
      {redis(Key(20, Packed({"a", "a"}))), kCorrupt, "key \"k\""},
      {ziplist("0f000000 0a000000 0100 00 01 61 ff"), kCorrupt, "ziplist is malformed"},
      {ziplist("0e000000 0b000000 0100 00 01 61 ff"), kCorrupt, "ziplist is malformed"},
      {ziplist("0e000000 0a000000 0200 00 01 61 ff"), kCorrupt, "ziplist is malformed"},
      {ziplist("0e000000 0a000000 0100 01 01 61 ff"), kCorrupt, "ziplist is malformed"},
      {ziplist("0e000000 0a000000 0100 00 02 61 ff"), kCorrupt, "ziplist is malformed"},
      {ziplist("0d000000 0a000000 0100 00 c1 ff"), kCorrupt, "ziplist is malformed"},
      {redis(Key(9, Str(Hex("01 01 61 01 09 31 ff")))), kCorrupt, "zipmap is malformed"},
      {redis(Key(9, Str(Hex("02 01 61 01 00 31 ff")))), kCorrupt, "zipmap is malformed"},
      {redis(Key(23, Packed({"a", "1"}))), kCorrupt, "no deadline"},
      {redis(Key(23, Packed({"a", "1", "soon"}))), kCorrupt, "not a number"},
      {redis(Key(34, Ms(1) + Packed({"a"}))), kCorrupt, "no deadline"},
      {redis(Key(35, Ms(INT64_MAX) + Hex("01 02") + Str("a"))), kCorrupt, "out of range"},
      {redis(Key(32, Hex("07"))), kCorrupt, "template 7 is not defined"},
      {redis(Key(30, Packed({"7"}))), kCorrupt, "template 7 is not defined"},
      {redis(Key(30, Packed({}))), kCorrupt, "does not name its hash template"},
      {redis(Key(31, Hex("02"))), kCorrupt, "unknown form 2"},
      {redis(fields + fields), kCorrupt, "defined twice", 16},
      {redis(fields + Key(30, Packed({"7", "1"}))), kCorrupt, "do not match", 16},
  };
}

TEST(RdbLoad, RefusesWithPlaceCauseAndRemedy) {
  for (const Refusal& refusal : Refusals()) {
    SCOPED_TRACE(QuoteKey(refusal.file));
    const auto loaded = LoadBytes(refusal.file);
    ASSERT_FALSE(loaded.ok());
    EXPECT_EQ(loaded.error().code, refusal.code);
    EXPECT_THAT(loaded.error().cause, HasSubstr(refusal.cause));
    EXPECT_EQ(loaded.error().place, fmt::format("test.rdb, byte {}", refusal.offset));
    EXPECT_NE(loaded.error().remedy, "");
  }
}

TEST(RdbLoad, EveryCutIsATruncationAtThatByte) {
  for (const Sound& sound : SoundFiles()) {
    const std::string file = FileOf(sound.version, sound.records);
    for (size_t size = 0; size < file.size(); ++size) {
      const std::optional<uint64_t> told = size % 2 == 0 ? std::optional(size) : std::nullopt;
      const auto loaded =
          LoadBytes(file.substr(0, size), {.size = told, .accept_member_deadlines = true});
      ASSERT_FALSE(loaded.ok()) << sound.name << size;
      ASSERT_EQ(loaded.error().code, ErrorCode::kTruncated) << loaded.error().Describe();
      ASSERT_EQ(loaded.error().place, fmt::format("test.rdb, byte {}", size));
    }
  }
}

TEST(RdbLoad, ChangedBytesGiveACleanError) {
  Random random(7);
  for (const Sound& sound : SoundFiles()) {
    const std::string file = FileOf(std::max(sound.version, kChecksumVersion), sound.records);
    for (int round = 0; round < 300; ++round) {
      std::string changed = file;
      char& byte = changed[kHeaderSize + random.Below(file.size() - kHeaderSize)];
      byte = static_cast<char>(byte ^ (1 + random.Below(255)));
      const auto loaded = LoadBytes(changed, {.accept_member_deadlines = true});
      if (loaded.ok()) {
        // The change made an end marker, and the zeros after it pass for "unchecked".
        ASSERT_FALSE(loaded->summary.checksum_verified || loaded->summary.excess.empty());
      } else {
        ASSERT_THAT(loaded.error().place, StartsWith("test.rdb, byte ")) << QuoteKey(changed);
      }
    }
  }
}

// Notes the most memory in use whenever the decoder comes for more.
class MeasuringSource : public StringSource {
 public:
  using StringSource::StringSource;
  Result<size_t> Read(std::span<char> buffer) override {
    peak = std::max(peak, UsedMemory());
    return StringSource::Read(buffer);
  }

  uint64_t peak = 0;
};

TEST(RdbLoad, HugeLengthsAllocateNothing) {
  std::string keys;
  for (int i = 0; i < 100; ++i) keys += Hex("00") + Str(std::to_string(i)) + Str("v");
  for (const char* digits : {"80 7fffffff", "81 0000100000000000", "81 ffffffffffffffff"}) {
    const std::string huge = Hex(digits);
    const std::string twice = huge + huge;
    std::vector<std::string> records = {Key(0, Hex("c3") + twice),
                                        Key(0, Hex("c3 02") + huge + Hex("00 61")),
                                        Hex("f2 00") + huge, fmt::format("\xfb{}{}", twice, keys)};
    for (const int type : {0, 1, 2, 3, 4, 5, 9, 11, 14, 16, 18, 22}) {
      records.push_back(Key(type, huge));
    }
    for (const std::string& record : records) {
      const std::string file = HeaderOf(17) + record;
      MeasuringSource source(file);
      Keyspace keyspace;
      const uint64_t before = UsedMemory();
      EXPECT_FALSE(Load(source, keyspace, {}).ok());
      EXPECT_LT(std::max(source.peak, UsedMemory()), before + (8 << 20)) << QuoteKey(record);
    }
  }
}

std::string ManyKeys(int count) {
  std::string records;
  for (int i = 0; i < count; ++i) records += Hex("00") + Str(fmt::format("key:{}", i)) + Str("v");
  return records;
}

TEST(RdbLoad, SizesTheTableFromAHintThatTheBytesBearOut) {
  const auto table_size = [](std::string_view hint) {
    const auto loaded = LoadBytes(FileOf(10, Hex(hint) + ManyKeys(40'000)));
    EXPECT_EQ(loaded->keyspace.KeyCount(), 40'000);
    return loaded->keyspace[0].entries().slots().MemoryUsage();
  };
  const auto reserved_size = [](size_t count) {
    Database database;
    database.Reserve(count);
    return database.entries().slots().MemoryUsage();
  };
  EXPECT_EQ(table_size("fb 80 00020000 00"), reserved_size(0x20000));
  EXPECT_LT(table_size("fb 80 08000000 00"), reserved_size(60'000));
}

TEST(RdbLoad, CountsWhatItLeavesOut) {
  const std::string file =
      FileOf(17, Hex("fc") + Ms(999) + Key(34, Ms(2000) + Packed({"m", "2000"})) +  //
                     Hex("22") + Str("gone") + Ms(5) + Packed({"m", "5"}) +         //
                     Hex("02") + Str("empty") + Hex("00") +                         //
                     Hex("fc") + Ms(1000) + Hex("00") + Str("due") + Str("v"));
  const auto primary = LoadBytes(file, {.drop_expired_at = 1000});
  ASSERT_TRUE(primary.ok()) << primary.error().Describe();
  EXPECT_EQ(primary->contents(), (Contents{{"due", "string v @1000"}}));
  EXPECT_EQ(primary->summary.keys_loaded, 1);
  EXPECT_EQ(primary->summary.keys_expired, 2);
  EXPECT_EQ(primary->summary.keys_empty, 1);

  const auto replica = LoadBytes(file, {.accept_member_deadlines = true});
  ASSERT_TRUE(replica.ok());
  EXPECT_EQ(replica->contents(),
            (Contents{{"k", "set m @999"}, {"gone", "set m"}, {"due", "string v @1000"}}));
  EXPECT_EQ(replica->summary.member_deadlines_lost, 2);
  EXPECT_EQ(replica->summary.first_key_with_lost_deadlines, "k");
}

TEST(RdbLoad, HoldsADeadlineBefore1970AsCommandsWould) {
  const auto key = [](const char* name) { return Hex("00") + Str(name) + Str("v"); };
  const auto loaded = LoadBytes(FileOf(10, Hex("fc") + Ms(-2) + key("ms") +     //
                                               Hex("fd ffffffff") + key("s") +  //
                                               Hex("fc") + Ms(-1) + key("none")));
  ASSERT_TRUE(loaded.ok()) << loaded.error().Describe();
  EXPECT_EQ(loaded->contents(),
            (Contents{{"ms", "string v @0"}, {"s", "string v @0"}, {"none", "string v"}}));
}

TEST(RdbLoad, ChecksumMayBeZeroOrIgnored) {
  for (const int stated : {0, 1}) {
    const auto loaded = LoadBytes("REDIS0010\xff" + Ms(stated), {.verify_checksum = stated == 0});
    ASSERT_TRUE(loaded.ok());
    EXPECT_FALSE(loaded->summary.checksum_verified);
  }
}

TEST(RdbLoad, HandsBackWhatFollowsTheFile) {
  for (const int version : {4, 10}) {
    const std::string file = FileOf(version, ManyKeys(3));
    const std::string stream = file + "*1\r\n$4\r\nPING\r\n";
    for (size_t piece = 1; piece <= stream.size(); ++piece) {
      StringSource source(stream, piece);
      Keyspace keyspace;
      const auto summary = Load(source, keyspace, {});
      ASSERT_TRUE(summary.ok());
      ASSERT_EQ(summary->bytes, file.size());
      ASSERT_LT(summary->excess.size(), piece);
      ASSERT_EQ(summary->excess + std::string(source.rest), stream.substr(file.size()));
    }
  }
}

TEST(RdbLoad, PassesOnErrorsOfTheSource) {
  class Broken : public ByteSource {
    Result<size_t> Read(std::span<char>) override {
      return Error{.code = ErrorCode::kTimeout, .cause = "silence"};
    }
  } source;
  Keyspace keyspace;
  const auto summary = Load(source, keyspace, {.name = "primary"});
  ASSERT_FALSE(summary.ok());
  EXPECT_EQ(summary.error().code, ErrorCode::kTimeout);
  EXPECT_EQ(summary.error().Describe(), "primary, byte 0: silence");
}

TEST(RdbLoad, ReportsProgressAndCanBeCancelled) {
  std::vector<uint64_t> seen;
  const auto on_progress = [&](const Progress& progress) -> Status {
    seen.push_back(progress.keys);
    EXPECT_EQ(progress.bytes, kHeaderSize + ManyKeys(progress.keys).size());
    if (progress.keys < 2000) return {};
    return Error{.code = ErrorCode::kCancelled};
  };
  const auto loaded = LoadBytes(FileOf(10, ManyKeys(3500)), {.on_progress = on_progress});
  ASSERT_FALSE(loaded.ok());
  EXPECT_EQ(loaded.error().code, ErrorCode::kCancelled);
  EXPECT_THAT(seen, ElementsAre(1000, 2000));
}

TEST(RdbScan, VisitsEachKeyWithItsPlaceInTheFile) {
  const std::string file = FileOf(
      10, Key(0, Str("v")) + Hex("fe 03 fc") + Ms(5) + Hex("f9 01") + Key(20, Packed({"a"})));
  StringSource source(file);
  std::vector<std::string> seen;
  const auto summary = Scan(source, 16, {}, [&](const ScannedKey& key) {
    seen.push_back(
        fmt::format("{}: {}, {}+{}", key.database, Describe(key.entry), key.offset, key.size));
    return Status();
  });
  ASSERT_TRUE(summary.ok());
  EXPECT_EQ(summary->keys_loaded, 2);
  EXPECT_THAT(seen, ElementsAre("0: string v, 9+5", "3: set a @5, 16+25"));
}

}  // namespace
}  // namespace baton::rdb

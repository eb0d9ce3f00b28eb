// HyperLogLogs and geo. The integration tests compare both with Redis at length.

#include <algorithm>
#include <string>
#include <utility>

#include "base/numbers.h"
#include "commands/script.h"
#include "types/hyperloglog.h"

namespace baton {
namespace {

using namespace std::string_literals;

constexpr std::string_view kNoHll = "-WRONGTYPE Key is not a valid HyperLogLog string value.";
constexpr std::string_view kCorrupted = "-INVALIDOBJ Corrupted HLL object detected";

class HyperLogLogTest : public ScriptTest {
 protected:
  // With a stale count.
  static std::string Header(char form) { return "HYLL"s + form + std::string(10, '\0') + '\x80'; }
  std::string Bytes() {
    const std::string quoted = Run("GET h");
    return quoted.substr(1, quoted.size() - 2);
  }
};

TEST_F(HyperLogLogTest, WritesTheBytesThatRedisDoes) {
  Play({
      {"PFADD h a", "1", "PFADD h a"},
      {"PFADD h a", "0", ""},
      {"PFDEBUG DECODE h", R"("Z:12711 v:2,1 Z:3672")"},
  });
  EXPECT_EQ(Bytes(), Header(1) + "\x71\xa6\x84\x4e\x57");
  Play({
      {"PFADD empty", "1"},
      {"PFADD other a b c", "1"},
      {"PFCOUNT h other empty missing", "3", ""},
      {"PFDEBUG TODENSE other", "1", "PFDEBUG TODENSE other"},
      {"PFMERGE h other", "OK"},
      {"PFDEBUG ENCODING h", "dense"},
      {"STRLEN h", "12304"},
      {"PFCOUNT h", "3"},
      {"PFSELFTEST", "OK"},
  });
}

TEST_F(HyperLogLogTest, OnlyThePrimaryDecidesToCacheACount) {
  Given({"PFADD h a b"});
  Play({{"PFCOUNT h", "2", "PFCOUNT h"}, {"PFCOUNT h", "2", ""}, {"PFADD h c", "1"}});
  engine.SetReplica(true);
  Play({{"PFCOUNT h", "3", ""}});
  EXPECT_EQ(hll::CachedCount(Bytes()), std::nullopt);
  TestClient(engine, ClientKind::kPrimary).Run("PFCOUNT h");
  EXPECT_EQ(hll::CachedCount(Bytes()), 3);
}

TEST_F(HyperLogLogTest, ACountDoesNotWaitForItsCacheToBeSafe) {
  Given({"PFADD h a b"});
  engine.gate().Vouch(ReplyGate::Guard::kReplicas, engine.gate().latest());
  Play({{"PFCOUNT h", "2", "PFCOUNT h"}, {"PFADD h c", "", "PFADD h c"}});
}

TEST_F(HyperLogLogTest, AMalformedStringIsRefusedAndLeftAlone) {
  const std::pair<std::string, std::string_view> cases[] = {
      {"", kNoHll},
      {"HYLL", kNoHll},
      {"X" + Header(1).substr(1) + "\x7f\xff", kNoHll},
      {Header(2) + "\x7f\xff", kNoHll},
      {Header(0) + std::string(12287, '\0'), kNoHll},
      {Header(1), kCorrupted},
      {Header(1) + "\x7f\xfe", kCorrupted},
      {Header(1) + "\x7f\xff\x80", kCorrupted},
      {Header(1) + "\x7f\xfe\x40", kCorrupted},
      {Header(1) + std::string(1 << 19, '\x7f'), kCorrupted},  // Overflows 32 bits of registers.
  };
  for (const auto& [bytes, error] : cases) {
    client.RunWords({"SET", "h", bytes});
    Play({{"PFADD h a", error, ""},
          {"PFCOUNT h", error, ""},
          {"PFCOUNT x h", error},
          {"PFMERGE x h", error, ""},
          {"PFMERGE h x", error, ""},
          {"PFDEBUG GETREG h", error, ""}});
    EXPECT_EQ(Bytes(), bytes);
  }
  client.RunWords({"SET", "h", Header(0) + std::string(12288, '\xff')});
  EXPECT_EQ(Run("PFCOUNT h"), kCorrupted);
}

TEST_F(HyperLogLogTest, AReplayGetsPastDamage) {
  engine.limits().hll_sparse_max_bytes = 30;
  TestClient primary(engine, ClientKind::kPrimary);
  for (const std::string& runs : {""s, "\x40"s, "\x7f"s, "\x50\xff"s, "\x7f\xff\x7f\xff\x80"s}) {
    client.RunWords({"SET", "h", Header(1) + runs});
    primary.Run("PFADD h a b c d e f g h i j k l m n o p");
    EXPECT_LE(Bytes().size(), 30);
  }
  EXPECT_EQ(primary.state().replay_error, "");
}

TEST_F(HyperLogLogTest, RandomDamageGivesAnErrorOrAnIntactString) {
  std::string sound = hll::MakeEmpty();
  for (int64_t i = 0; i < 50; ++i) hll::Add(sound, NumberText(i), 3000);
  Random random(1);
  int refused = 0;
  for (int round = 0; round < 300; ++round) {
    std::string bytes = sound;
    bytes[random.Below(bytes.size())] ^= static_cast<char>(1 << random.Below(8));
    client.RunWords({"SET", "h", bytes});
    const bool failed = Run("PFADD h a b c").starts_with('-');
    refused += failed;
    EXPECT_TRUE(failed ? Bytes() == bytes : hll::IsIntact(Bytes())) << round;
  }
  EXPECT_GT(refused, 100);
  EXPECT_LT(refused, 300);
}

TEST_F(HyperLogLogTest, BothFormsHoldTheSameRegisters) {
  Random random(2);
  std::string sparse = hll::MakeEmpty();
  hll::Registers model{};
  for (int i = 0; i < 600; ++i) {  // Crowded at both ends, so that runs split and join.
    const size_t index = (random.Below(200) - 100) % hll::kRegisterCount;
    const uint8_t value = 1 + random.Below(3);
    EXPECT_EQ(hll::Raise(sparse, index, value, 3000), value > model[index]);
    model[index] = std::max(model[index], value);
  }
  std::string dense = sparse;
  hll::Raise(dense, 5000, 33, 3000);
  for (const std::string* text : {&sparse, &dense}) {
    hll::Registers registers{};
    hll::MergeInto(registers, *text);
    EXPECT_EQ(hll::IsDense(*text), text == &dense);
    EXPECT_EQ(std::exchange(registers[5000], 0), text == &dense ? 33 : 0);
    EXPECT_TRUE(registers == model);
  }
}

class GeoTest : public ScriptTest {
 protected:
  GeoTest() { Given({"GEOADD g 13.361389 38.115556 Palermo 15.087269 37.502669 Catania"}); }
};

TEST_F(GeoTest, PlacesAreScores) {
  Play({
      {"GEOADD g CH 13.361389 38.115556 Palermo", "0", ""},
      {"GEOADD g NX 1 1 Palermo 13.361389 38.115556 Port", "1", "ZADD g 3479099956230698 Port"},
      {"GEOADD g XX CH 0 0 Port 0 0 Nowhere", "1", "ZADD g 3377699720527872 Port"},
      {"GEOADD missing XX 0 0 a", "0", ""},
      {"GEOADD g 0 0 a 181 0 b", "-ERR invalid longitude,latitude pair 181.000000,0.000000", ""},
      {"GEOADD g NX XX 0 0 a", kSyntax},
      {"GEOPOS g Palermo x", R"([["13.36138933897018433", "38.11555639549629859"], nil-array])"},
      {"GEOHASH g Palermo x", R"(["sqc8b49rny0", nil])"},
      {"GEODIST g Palermo Catania", R"("166274.1516")"},
      {"GEODIST g Palermo Catania mi", R"("103.3182")"},
      {"GEODIST g Palermo x", "nil"},
  });
}

TEST_F(GeoTest, APolygonsResultIsPassedOnAsZadd) {
  Play({
      {"GEOSEARCH g BYPOLYGON 4 13 37 16 37 16 39 13 39 ASC", R"(["Catania", "Palermo"])"},
      {"GEOSEARCH g BYPOLYGON 5 13 37 16 37 16 39 14 37.1 13 37.1", R"(["Catania"])"},
      {"GEOSEARCHSTORE out g BYPOLYGON 3 13 37 16 39 13 39", "1",
       "MULTI; DEL out; ZADD out 3479099956230698 Palermo; EXEC"},
      {"GEOSEARCH g BYPOLYGON 3 0 85 120 85 -120 85", "[]"},
      {"GEOSEARCH g BYPOLYGON 3 13 37 16 39 ASC",
       "-ERR GEOSEARCH BYPOLYGON must have at least 3 vertices"},
      {"GEOSEARCH g BYPOLYGON 3 13 37 16 39 13 39 FROMMEMBER Palermo", kSyntax},
  });
}

TEST_F(GeoTest, AScoreThatIsNoGeohashLiesWhereItDoesInRedis) {
  Play({
      {"ZADD odd 0 southwest -inf southeast inf infinite -5 northeast 1e19 huge", "5"},
      {"GEODIST odd southwest infinite", R"("0.0000")"},
      {"GEODIST odd northeast huge", R"("0.0000")"},
      {"GEORADIUSBYMEMBER odd southeast 900 km STORE out", "0"},
  });
}

TEST_F(GeoTest, SearchesReplyOrStore) {
  Play({
      {"GEORADIUS g 15 37 200 km WITHDIST ASC",
       R"([["Catania", "56.4413"], ["Palermo", "190.4424"]])"},
      {"GEORADIUSBYMEMBER_RO g Palermo 100 km WITHHASH", R"([["Palermo", 3479099956230698]])"},
      {"GEOSEARCH g FROMLONLAT 15 37 BYBOX 400 400 km DESC COUNT 1", R"(["Palermo"])"},
      {"GEOSEARCH g FROMLONLAT 15 37 BYBOX 400 200 km", R"(["Catania"])"},
      {"GEOSEARCH g FROMMEMBER x BYRADIUS 1 m", "-ERR could not decode requested zset member"},
      {"GEOSEARCH missing FROMMEMBER x BYRADIUS 1 m", "[]"},
      {"GEORADIUS_RO g 15 37 200 km STORE out", kSyntax},
      {"GEORADIUS g 15 37 200 km STORE out", "2", "GEORADIUS g 15 37 200 km STORE out"},
      {"GEOSEARCHSTORE out g FROMMEMBER Catania BYRADIUS 1 m STOREDIST", "1"},
      {"ZRANGE out 0 -1 WITHSCORES", R"(["Catania", "0"])"},
      {"GEOSEARCHSTORE out g FROMLONLAT 0 0 BYRADIUS 1 m", "0"},
      {"EXISTS out", "0"},
  });
}

}  // namespace
}  // namespace baton

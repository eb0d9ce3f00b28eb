#include <fmt/core.h>
#include <gmock/gmock.h>

#include <string>
#include <vector>

#include "base/data_memory.h"
#include "base/slab_heap.h"
#include "support/command_test.h"

namespace baton {
namespace {

class CompactorTest : public CommandTest {
 protected:
  static constexpr int kRounds = 24;

  void SetUp() override {
    void* probe = AllocateData(8);
    const bool has_heap = DataHeap().Owns(probe);
    FreeData(probe);
    if (!has_heap) GTEST_SKIP() << "AddressSanitizer has the data on its own heap";

    // Every kind of block lies in every chunk, so none is emptied unless all kinds move.
    for (int round = 0; round < kRounds; ++round) {
      for (int i = 0; i < 250; ++i)
        client.RunWords({"SET", Filler(round, i), std::string(3900, 'f')});
      AddEveryKind(round);
    }
    for (int round = 0; round < kRounds; ++round) {
      for (int i = 1; i < 250; ++i) client.RunWords({"DEL", Filler(round, i)});
    }
    ASSERT_GE(DataHeap().usage().occupied, 12 * SlabHeap::kChunkSize);
  }

  static std::string Filler(int round, int index) {
    return fmt::format("filler:{}:{}", round, index);
  }

  // Each round has sizes of its own, and so pages of its own.
  void AddEveryKind(int round) {
    const std::string text(4 * round + 1, 'x');
    for (const char* line : {"SET timed{0} {0} EX 1000", "APPEND edited{0} {0}", "SADD few{0} a b",
                             "SADD integers{0} 1 2", "HSET small{0} a b", "ZADD ranks{0} 1 a",
                             "RPUSH short{0} {0}", "XADD events{0} * a {0}"}) {
      Run(fmt::format(fmt::runtime(line), text));
    }
    for (int i = 0; i < 100; ++i) {
      for (const char* line : {"SADD set {0}{1}", "HSET hash {0}{1} {1}", "ZADD zset {1} {0}{1}",
                               "HSETEX timed EX 5{1} FIELDS 1 {0}{1} v", "RPUSH list {0}{1}",
                               "XADD stream * field {0}{1}"}) {
        Run(fmt::format(fmt::runtime(line), text, i));
      }
    }
  }

  void Idle() {
    for (int tick = 0; tick < 6; ++tick) {
      Advance(Engine::kTickPeriod);
      engine.events().before_replies.Emit();
      executor.RunAll();
    }
  }

  std::string Digest() { return Run("DEBUG DIGEST"); }
};

TEST_F(CompactorTest, GivesMemoryBackAndChangesNoValue) {
  const std::string allow_debug[] = {"enable-debug-command", "yes"};
  ASSERT_TRUE(engine.config().Load(allow_debug).ok());
  const std::string digest = Digest();
  ASSERT_THAT(digest, testing::MatchesRegex("[0-9a-f]{40}"));
  const std::string ranking = Run("ZRANGE zset 0 -1 WITHSCORES");
  Propagated();

  Idle();
  EXPECT_LE(DataHeap().usage().occupied, 3 * SlabHeap::kChunkSize);
  EXPECT_LE(DataHeap().usage().resident, 4 * SlabHeap::kChunkSize);
  EXPECT_EQ(Digest(), digest);
  EXPECT_EQ(Propagated(), "");

  // The tree and the heap of deadlines point to nodes, and must have followed them.
  EXPECT_EQ(Run("ZRANGE zset 0 -1 WITHSCORES"), ranking);
  for (int round = 0; round < kRounds; ++round) {
    for (int i = 0; i < 100; ++i) {
      ASSERT_EQ(Run(fmt::format("ZREM zset {}{}", std::string(4 * round + 1, 'x'), i)), "1");
    }
  }
  const size_t keys = engine.keyspace().KeyCount();
  Advance(Seconds(2000));
  EXPECT_EQ(engine.keyspace().KeyCount(), keys - kRounds - 1);
}

TEST_F(CompactorTest, WaitsForAChildToGoAndCanBeSwitchedOff) {
  const size_t occupied = DataHeap().usage().occupied;
  Advance(Engine::kTickPeriod);
  engine.usage_meter().frozen = true;
  EXPECT_THAT(Run("INFO memory"), testing::HasSubstr("active_defrag_running:1"));
  Idle();
  EXPECT_THAT(Run("INFO memory"), testing::HasSubstr("active_defrag_running:0"));

  engine.usage_meter().frozen = false;
  ASSERT_EQ(Run("CONFIG SET compact-memory no"), "OK");
  Idle();
  EXPECT_GE(DataHeap().usage().occupied, occupied - SlabHeap::kChunkSize);

  ASSERT_EQ(Run("CONFIG SET compact-memory yes"), "OK");
  Idle();
  EXPECT_LT(DataHeap().usage().occupied, occupied / 3);
}

}  // namespace
}  // namespace baton

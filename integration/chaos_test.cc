// Seeded faults, in any order, on a primary and two replicas under live writes. To try other seeds:
//   baton-integration --gtest_filter='ChaosTest.*' --gtest_repeat=50 --gtest_shuffle

#include "support/background_writer.h"
#include "support/chaos_fixture.h"

namespace baton::integration {
namespace {

constexpr size_t kNodeCount = 3;

// The backlog is small, so that resuming reads from the disk. Each cuts its streams otherwise.
Flags FlagsFor(size_t index) {
  Flags flags = {"--appendonly", "yes", "--repl-backlog-size", "16kb"};
  if (index == 2) flags.insert(flags.end(), {"--appendfsync", "always"});
  if (index == 1) flags.insert(flags.end(), {"--repl-diskless-sync", "no"});
  if (index == 1) flags.insert(flags.end(), {"--aof-use-rdb-preamble", "no"});
  flags.insert(flags.end(), {"--stream-node-max-entries", std::to_string(3 + index)});
  return flags;
}

class ChaosTest : public ChaosFixture {
 protected:
  ChaosTest() {
    for (size_t i = 0; i < kNodeCount; ++i) Add(kBaton, FlagsFor(i));
  }

  void StartWriting() {
    const uint64_t version = random.Below(UINT32_MAX);
    EXPECT_TRUE(nodes[primary].Run("FUNCTION", "LOAD", "REPLACE", MixedLibrary(version)).ok());
    writer.emplace(nodes[primary], version, MixedForms(/*for_redis=*/false));
  }

  void InjectFault() {
    const size_t any = AnyNode();
    const size_t replica = AnyReplica();
    switch (random.Below(7)) {
      case 0:
        nodes[any].Kill();
        return Revive(any);
      case 1:
        EXPECT_EQ(nodes[any].Run("CONFIG", "SET", "shutdown-timeout", 0), Reply::Ok());
        EXPECT_EQ(nodes[any].Stop(), 0);
        return Revive(any);
      case 2:
        return links[primary]->Cut();
      case 3:
        return links[any]->CutAfter(random.Below(20'000));
      case 4:
        Promote(replica);
        return StartWriting();
      case 5:
        return Repoint(replica);
      default:
        nodes[any].Run("BGREWRITEAOF");  // Refused if one is running, or during a sync.
    }
  }

  std::optional<BackgroundWriter> writer;
};

TEST_F(ChaosTest, AllNodesEndIdentical) {
  SCOPED_TRACE("seed " + std::to_string(seed));
  for (int round = 0; round < 4 && !HasFailure(); ++round) {
    StartWriting();
    for (int step = 0; step < 10 && !HasFailure(); ++step) {
      InjectFault();
      writer->WaitForWrites(random.Below(600));
      links[AnyNode()]->Restore();
    }
    writer.reset();
    ExpectIdentical();
  }
}

}  // namespace
}  // namespace baton::integration

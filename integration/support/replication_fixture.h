#pragma once

#include <string>
#include <vector>

#include "support/fixture.h"

namespace baton::integration {

// The programs at the two ends of a link.
struct Pair {
  std::string primary;
  std::string replica;
};

inline const std::vector<Pair> kPairsWithBaton = {
    {kBaton, kBaton}, {kRedis, kBaton}, {kBaton, kRedis}};

inline std::string NameOfPair(const testing::TestParamInfo<Pair>& info) {
  const auto name = [](const std::string& program) {
    return program == kBaton ? "Baton" : "Redis";
  };
  return std::string(name(info.param.primary)) + "To" + name(info.param.replica);
}

inline void PrintTo(const Pair& pair, std::ostream* out) {
  *out << pair.primary << " " << pair.replica;
}

class ReplicationTest : public IntegrationTest {
 protected:
  // Waits until the replica has caught up, and then compares all contents.
  testing::AssertionResult Converges(const Node& replica, const Node& primary) {
    testing::AssertionResult synced = WaitForSync(replica, primary);
    return synced ? SameContents(replica, primary) : synced;
  }

  // The full and the partial syncs that a node has served, as in "1 full, 2 partial".
  static std::string Syncs(const Node& node) {
    const harness::InfoFields info = node.ReadInfo();
    return info.Get("sync_full") + " full, " + info.Get("sync_partial_ok") + " partial";
  }

  template <typename Primary>
  static void Follow(const Node& replica, const Primary& primary) {
    EXPECT_EQ(replica.Run("REPLICAOF", primary.host(), primary.port()), Reply::Ok());
  }

  testing::AssertionResult WaitForText(const Node& node, const std::string& field,
                                       const std::string& text) {
    return WaitFor([&] { return node.Info(field); }, testing::HasSubstr(text));
  }

  // Waits until the primary streams to that many replicas.
  testing::AssertionResult WaitForReplicas(const Node& primary, int count) {
    return WaitFor([&] { return primary.Run("WAIT", count, 100); }, Reply::Integer(count));
  }
};

class PairTest : public ReplicationTest, public testing::WithParamInterface<Pair> {};

MATCHER_P(IsError, prefix, "") { return arg.IsError(prefix); }

}  // namespace baton::integration

#pragma once

#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/random.h"
#include "support/forms/mixed_forms.h"
#include "support/replication_fixture.h"

namespace baton::integration {

// A primary and its replicas, chains included, with a proxy in front of each node, and the moves
// that faults are made of. The seed is 1, or with --gtest_shuffle that of --gtest_random_seed.
class ChaosFixture : public ReplicationTest {
 protected:
  // The first node is the primary, and the others follow it.
  void Add(const std::string& program, Flags flags, std::vector<std::string> environment = {}) {
    nodes.push_back(Prepare(program));
    nodes.back().server().options().environment = std::move(environment);
    nodes.back().Start(flags);
    links.push_back(std::make_unique<Proxy>(nodes.back()));
    flags_.push_back(std::move(flags));
    sources_.emplace_back();
    if (nodes.size() == 1) return;
    Point(nodes.size() - 1, primary);
    // Until it has synced, it has a lineage of its own, which the others would refuse.
    EXPECT_TRUE(WaitForSync(nodes.back(), nodes[primary]));
  }

  size_t AnyNode() { return random.Below(nodes.size()); }
  size_t AnyReplica() { return (primary + 1 + random.Below(nodes.size() - 1)) % nodes.size(); }

  // Starts a node that has ended, in the role that it had.
  void Revive(size_t index) {
    Flags flags = flags_[index];
    if (const auto source = sources_[index]) {
      flags.insert(flags.end(), {"--replicaof", links[*source]->host(), links[*source]->port()});
    }
    nodes[index].Start(flags);
  }

  void Point(size_t index, size_t source) {
    sources_[index] = source;
    const Reply reply = nodes[index].Run("REPLICAOF", links[source]->host(), links[source]->port());
    EXPECT_TRUE(reply.ok()) << reply;
  }

  // Makes it follow any node that does not close a ring.
  void Repoint(size_t replica) {
    const size_t source = AnyNode();
    Point(replica, Feeds(replica, source) ? primary : source);
  }

  // The old primary, revived if it has ended, follows the heir. It may well be ahead, and then
  // needs a full sync.
  void Promote(size_t heir) {
    EXPECT_EQ(nodes[heir].Run("REPLICAOF", "NO", "ONE"), Reply::Ok());
    sources_[heir].reset();
    const size_t old = std::exchange(primary, heir);
    if (nodes[old].running()) return Point(old, heir);
    sources_[old] = heir;
    Revive(old);
  }

  void RestoreLinks() {
    for (const auto& link : links) link->Restore();
  }

  void AwaitReplicas() {
    RestoreLinks();
    for (size_t i = 0; i < nodes.size(); ++i) {
      if (i != primary) {
        ASSERT_TRUE(WaitForSync(nodes[i], nodes[primary]));
      }
    }
  }

  // Nobody may be writing.
  void ExpectIdentical() {
    ASSERT_NO_FATAL_FAILURE(AwaitReplicas());
    // Nothing may expire between the dumps of two nodes.
    ASSERT_EQ(nodes[primary].Run("SET", "timer", "", "PX", kLongestBriefLife), Reply::Ok());
    ASSERT_TRUE(WaitFor([&] { return nodes[primary].Run("EXISTS", "timer"); }, Reply::Integer(0)));
    const Command libraries = {"FUNCTION", "LIST", "WITHCODE"};
    for (size_t i = 0; i < nodes.size(); ++i) {
      if (i != primary) {
        ASSERT_TRUE(Converges(nodes[i], nodes[primary]));
        ASSERT_EQ(nodes[i].Run(libraries), nodes[primary].Run(libraries));
      }
    }
  }

  const int seed = GTEST_FLAG_GET(shuffle) ? testing::UnitTest::GetInstance()->random_seed() : 1;
  Random random{static_cast<uint64_t>(seed)};
  std::vector<Node> nodes;
  std::vector<std::unique_ptr<Proxy>> links;  // To each node.
  size_t primary = 0;

 private:
  // Whether `node` is `source`, or somewhere behind it in a chain.
  bool Feeds(size_t source, size_t node) const {
    const std::optional<size_t> above = sources_[node];
    return node == source || (above && Feeds(source, *above));
  }

  std::vector<Flags> flags_;
  std::vector<std::optional<size_t>> sources_;
};

}  // namespace baton::integration

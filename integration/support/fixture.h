#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "harness/proxy.h"
#include "support/files.h"
#include "support/node.h"

namespace baton::integration {

using harness::kPatience;
using harness::ProgramResult;

// Programs for IntegrationTest::Start and Prepare.
inline constexpr char kBaton[] = "baton-server";
inline constexpr char kRedis[] = "redis-server";

// A proxy in front of a node: `Proxy link(primary)`.
class Proxy : public harness::Proxy {
 public:
  explicit Proxy(const Node& node) : harness::Proxy(Must(Start(node.address()))) {}
};

// Runs a program of the build, or from $PATH, to its end: RunProgram({"redis-cli", "-p", port}).
ProgramResult RunProgram(std::vector<std::string> command, std::string_view input = {},
                         Millis timeout = kPatience);

// Compares all keys of all databases, with their values and absolute deadlines.
testing::AssertionResult SameContents(const Node& left, const Node& right);

// Starts real servers, each with its own port and folder, and ends them after the test. A test
// that fails prints their logs, and a server that crashes fails the test.
class IntegrationTest : public testing::Test {
 protected:
  Node StartBaton(Flags flags = {}) { return Start(kBaton, std::move(flags)); }
  Node StartRedis(Flags flags = {}) { return Start(kRedis, std::move(flags)); }
  Node Start(std::string program, Flags flags = {});
  // Starts a replica of a Node or a Proxy, and waits until its link is up.
  template <typename Primary>
  Node StartReplica(const std::string& program, const Primary& primary, const Flags& flags = {}) {
    return StartReplicaAt(program, primary.address(), flags);
  }
  // Monitors the primary as "main", with quick timings. `config` holds further lines.
  Node StartSentinel(const harness::Address& primary, int quorum, std::string_view config = {});
  // A node that has not started yet, so that the test can first put files in its folder.
  Node Prepare(std::string program);

  // Waits until `probe()` gives a value that equals `expected`, or matches it if it is a matcher.
  template <typename Probe, typename Expected>
  testing::AssertionResult WaitFor(const Probe& probe, const Expected& expected,
                                   Millis timeout = kPatience) {
    using Value = std::decay_t<decltype(probe())>;
    const auto matcher = testing::MatcherCast<const Value&>(expected);
    Value last{};
    if (Poll([&] { return matcher.Matches(last = probe()); }, timeout)) {
      return testing::AssertionSuccess();
    }
    return TimedOut("a value that " + testing::DescribeMatcher<const Value&>(matcher),
                    testing::PrintToString(last));
  }
  // Waits until `condition()` is true.
  testing::AssertionResult WaitFor(FunctionRef<bool()> condition);
  testing::AssertionResult WaitForInfo(const Node& node, std::string_view field,
                                       std::string_view value);
  // Waits until the log since the node's latest start holds `text` that many times.
  testing::AssertionResult WaitForLog(const Node& node, std::string_view text, int times = 1);
  // Waits until the replica's link is up and it has applied all that the primary has written.
  testing::AssertionResult WaitForSync(const Node& replica, const Node& primary);

  // The path of `name` in a folder that goes with the test.
  std::string ScratchPath(std::string_view name);

  void TearDown() override;

 private:
  Node StartReplicaAt(std::string program, const harness::Address& primary, Flags flags);
  static bool Poll(FunctionRef<bool()> condition, Millis timeout = kPatience);
  testing::AssertionResult TimedOut(std::string_view awaited, std::string_view last_value);
  std::string Logs();

  std::optional<harness::ScratchFolder> scratch_;
  std::vector<Node> nodes_;
  bool logs_printed_ = false;
};

}  // namespace baton::integration

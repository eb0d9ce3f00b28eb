#include "support/fixture.h"

#include <fmt/core.h>

#include <csignal>

namespace baton::integration {
namespace {

using testing::AssertionFailure;
using testing::AssertionResult;
using testing::AssertionSuccess;

constexpr size_t kLogLinesShown = 40;
constexpr Millis kPatienceAfterFailure{2000};

// By default a primary waits 5 s for more replicas before each snapshot.
constexpr char kQuickSync[] = "repl-diskless-sync-delay 0";

int Count(std::string_view text, std::string_view part) {
  int count = 0;
  for (size_t at = text.find(part); at != text.npos; at = text.find(part, at + 1)) ++count;
  return count;
}

bool Crashed(const Node& node) {
  if (!node.server().launched()) return false;
  const int signal = node.server().process().exit_code().value_or(0) - 128;
  return signal == SIGSEGV || signal == SIGABRT || signal == SIGBUS || signal == SIGILL ||
         signal == SIGFPE;
}

}  // namespace

ProgramResult RunProgram(std::vector<std::string> command, std::string_view input, Millis timeout) {
  auto result = harness::RunProgram(std::move(command), input, timeout);
  if (result.ok()) return std::move(*result);
  ADD_FAILURE() << result.error().Describe();
  return {.exit_code = -1};
}

AssertionResult SameContents(const Node& left, const Node& right) {
  const std::string differences = harness::DescribeDifferences(left.Dump(), right.Dump());
  if (differences.empty()) return AssertionSuccess();
  return AssertionFailure() << fmt::format("ports {} | {} differ:\n{}", left.port(), right.port(),
                                           differences);
}

Node IntegrationTest::Start(std::string program, Flags flags) {
  Node node = Prepare(std::move(program));
  node.Start(std::move(flags));
  return node;
}

Node IntegrationTest::StartSentinel(const harness::Address& primary, int quorum,
                                    std::string_view config) {
  Node sentinel = Prepare("redis-sentinel");
  // After a switch, Sentinel can take a second to reach the new primary. With less patience than
  // that, it would fail over again.
  Must(
      sentinel.server().WriteConfig(fmt::format("sentinel monitor main {} {} {}\n"
                                                "sentinel down-after-milliseconds main 2500\n"
                                                "sentinel failover-timeout main 10000\n{}",
                                                primary.host, primary.port, quorum, config)));
  sentinel.Start();
  return sentinel;
}

Node IntegrationTest::Prepare(std::string program) {
  Node node(Must(harness::Server::Create({.program = std::move(program)})));
  Must(node.server().WriteConfig(kQuickSync));
  return nodes_.emplace_back(std::move(node));
}

AssertionResult IntegrationTest::WaitFor(FunctionRef<bool()> condition) {
  return Poll(condition) ? AssertionSuccess() : TimedOut("a condition", "false");
}

AssertionResult IntegrationTest::WaitForInfo(const Node& node, std::string_view field,
                                             std::string_view value) {
  std::string last;
  if (Poll([&] { return (last = node.Info(field)) == value; })) return AssertionSuccess();
  return TimedOut(fmt::format("{}:{} on port {}", field, value, node.port()), last);
}

AssertionResult IntegrationTest::WaitForLog(const Node& node, std::string_view text, int times) {
  int seen = 0;
  if (Poll([&] { return (seen = Count(node.Log(), text)) >= times; })) return AssertionSuccess();
  return TimedOut(fmt::format("'{}' in the log of port {}", text, node.port()),
                  fmt::format("{} of {} times", seen, times));
}

AssertionResult IntegrationTest::WaitForSync(const Node& replica, const Node& primary) {
  const auto caught_up = [&] {
    const harness::InfoFields ahead = primary.ReadInfo();
    return harness::HasCaughtUp(replica.ReadInfo(), ahead);
  };
  if (Poll(caught_up)) return AssertionSuccess();
  return TimedOut(fmt::format("port {} to catch up with port {}", replica.port(), primary.port()),
                  fmt::format("\n{}\n{}", replica.Run("INFO", "replication").text,
                              primary.Run("INFO", "replication").text));
}

std::string IntegrationTest::ScratchPath(std::string_view name) {
  if (!scratch_) scratch_.emplace(Must(harness::ScratchFolder::Create()));
  return scratch_->Path(name);
}

void IntegrationTest::TearDown() {
  for (const Node& node : nodes_) EXPECT_FALSE(Crashed(node)) << "on port " << node.port();
  if (HasFailure() && !logs_printed_) fmt::print("{}\n", Logs());
}

Node IntegrationTest::StartReplicaAt(std::string program, const harness::Address& primary,
                                     Flags flags) {
  flags.insert(flags.end(), {"--replicaof", primary.host, std::to_string(primary.port)});
  Node replica = Start(std::move(program), std::move(flags));
  EXPECT_TRUE(WaitForInfo(replica, "master_link_status", "up"));
  return replica;
}

bool IntegrationTest::Poll(FunctionRef<bool()> condition, Millis timeout) {
  return harness::WaitUntil("", condition, HasFailure() ? kPatienceAfterFailure : timeout).ok();
}

AssertionResult IntegrationTest::TimedOut(std::string_view awaited, std::string_view last_value) {
  return AssertionFailure() << fmt::format("timed out waiting for {}; last seen: {}{}", awaited,
                                           last_value, Logs());
}

std::string IntegrationTest::Logs() {
  logs_printed_ = true;
  std::string text;
  for (const Node& node : nodes_) {
    text +=
        fmt::format("\n--- {} on port {}{} ---\n{}", node.server().options().program, node.port(),
                    node.running() ? "" : " (not running)", node.server().LogTail(kLogLinesShown));
  }
  return text;
}

}  // namespace baton::integration

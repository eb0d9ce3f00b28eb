#include "support/persistence_test.h"

#include <fmt/core.h>
#include <unistd.h>

#include <csignal>

#include "base/file_system.h"
#include "base/text.h"

namespace baton::integration {
namespace {

// As in ps: 'T' if it is stopped, and 'Z' if it has ended.
char StateOf(pid_t pid) {
  const auto stat = ReadWholeFile(SystemFiles(), fmt::format("/proc/{}/stat", pid));
  return stat.ok() && !stat->empty() ? stat->at(stat->rfind(')') + 2) : 'Z';
}

}  // namespace

pid_t PersistenceTest::ChildOf(const Node& node) {
  constexpr std::string_view kMark = " started by pid ";
  const std::string log = node.Log();
  const size_t mark = log.rfind(kMark);
  if (mark == std::string::npos) return 0;
  const pid_t pid = std::stoi(log.substr(mark + kMark.size()));
  return getpgid(pid) == node.server().process().pid() ? pid : 0;
}

void PersistenceTest::SignalChild(const Node& node, int signal) {
  if (const pid_t child = ChildOf(node); child != 0) kill(child, signal);
}

void PersistenceTest::StartFrozenChild(const Node& node, std::string_view command) {
  // The child may win the race, so each try gives it more to write.
  for (int keys = 20'000; keys < 2'000'000; keys *= 2) {
    node.Fill(keys, 100, "ballast:");
    ASSERT_TRUE(node.Run(command).ok());
    if (const pid_t child = ChildOf(node); child != 0) {
      kill(child, SIGSTOP);
      ASSERT_TRUE(WaitFor([&] { return StateOf(child); }, testing::AnyOf('T', 'Z')));
      if (StateOf(child) == 'T') return;
    }
    ASSERT_TRUE(WaitUntilIdle(node));
  }
  FAIL() << "the child always ended before it could be stopped";
}

testing::AssertionResult PersistenceTest::WaitUntilIdle(const Node& node) {
  return WaitFor([&] {
    const harness::InfoFields info = node.ReadInfo();
    return info.Number("rdb_bgsave_in_progress") == 0 &&
           info.Number("aof_rewrite_in_progress") == 0 && info.Number("aof_rewrite_scheduled") == 0;
  });
}

std::string PersistenceTest::RefusalOf(const Node& node, const Flags& flags,
                                       const std::string& path) {
  const std::string before = ReadFile(path);
  node.Launch(flags);
  EXPECT_EQ(node.WaitForExit(), 1);
  EXPECT_TRUE(ReadFile(path) == before) << path << " has changed";
  return node.Log();
}

std::vector<std::string> PersistenceTest::FieldsOf(const Node& node, std::string_view section) {
  const Reply info = node.Run("INFO", section);
  std::vector<std::string> names;
  for (const std::string_view line : Split(info.text, '\n')) {
    if (line.find(':') != std::string_view::npos)
      names.emplace_back(line.substr(0, line.find(':')));
  }
  return names;
}

}  // namespace baton::integration

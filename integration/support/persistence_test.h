#pragma once

#include <sys/types.h>

#include <string>
#include <string_view>

#include "support/fixture.h"

namespace baton::integration {

// Turns the AOF on and save points off.
inline Flags WithAof(Flags flags = {}) {
  flags.insert(flags.end(), {"--appendonly", "yes", "--save", ""});
  return flags;
}

// For tests of a server's files and of its forked child.
class PersistenceTest : public IntegrationTest {
 protected:
  // The node's latest child, if that still exists. Otherwise 0.
  static pid_t ChildOf(const Node& node);
  static void SignalChild(const Node& node, int signal);
  // Runs BGSAVE or BGREWRITEAOF, and stops the child in its tracks. SIGCONT lets it go on.
  void StartFrozenChild(const Node& node, std::string_view command);
  // Waits until no save or rewrite is running or scheduled.
  testing::AssertionResult WaitUntilIdle(const Node& node);

  // Starts a node that must exit with 1 and leave the file as it is. Returns its log.
  static std::string RefusalOf(const Node& node, const Flags& flags, const std::string& path);
  // The names of the fields in a section of INFO.
  static std::vector<std::string> FieldsOf(const Node& node, std::string_view section);
};

}  // namespace baton::integration

// Sends the same random commands to Baton and to Redis, and compares replies and contents.

#include <algorithm>
#include <string>
#include <vector>

#include "base/numbers.h"
#include "base/text.h"
#include "support/fixture.h"
#include "support/random_commands.h"

namespace baton::integration {
namespace {

bool IsOneOf(std::string_view name, std::string_view names) {
  const std::vector<std::string_view> words = Split(names, ' ');
  return std::find(words.begin(), words.end(), name) != words.end();
}

// Sorts an array whose elements belong together in groups of `width`.
void SortGroups(Reply& array, size_t width) {
  std::vector<std::string> groups(array.elements.size() / width);
  for (size_t i = 0; i < array.elements.size(); ++i) {
    groups.at(i / width) += Quote(array.elements[i].text);
  }
  std::sort(groups.begin(), groups.end());
  array.elements = Reply::Strings(groups).elements;
}

// Redis 7.0 prints 17 digits of a score, and later versions the fewest that will do.
void ShortenScores(Reply& reply) {
  for (Reply& element : reply.elements) ShortenScores(element);
  if (reply.type != Reply::Type::kBulk || ParseInt(reply.text)) return;
  if (const auto score = ParseDouble(reply.text)) reply.text = NumberText(*score).view();
}

// Takes out of a reply what two correct servers may differ in.
void Normalize(std::string_view name, Reply& reply) {
  if (name.starts_with("Z") || name.starts_with("BZ")) ShortenScores(reply);
  // In Redis 7.0 a huge timeout wraps around.
  if (reply.IsError("ERR timeout is out of range")) reply.text = "ERR timeout is negative";
  if (!reply.ok()) return;
  if (IsOneOf(name, "KEYS SMEMBERS SINTER SUNION SDIFF HKEYS HVALS")) SortGroups(reply, 1);
  if (name == "HGETALL") SortGroups(reply, 2);
  if (name.ends_with("SCAN")) SortGroups(reply.elements.at(1), name == "SSCAN" ? 1 : 2);
  if (IsOneOf(name, "SRANDMEMBER HRANDFIELD ZRANDMEMBER")) {
    reply.text.clear();
    for (Reply& element : reply.elements) element.text.clear();
  }
}

// Normalizes the replies to one command, or to one transaction.
void Normalize(const std::vector<Command>& commands, std::vector<Reply>& replies) {
  if (commands.size() == 1) return Normalize(commands[0][0], replies[0]);
  std::vector<Reply>& results = replies.back().elements;
  for (size_t i = 0; i < results.size(); ++i) Normalize(commands.at(i + 1)[0], results[i]);
}

struct Scenario {
  std::string_view name;
  uint64_t seed;
  uint64_t members;
  int steps;
  Flags flags;
};

void PrintTo(const Scenario& scenario, std::ostream* stream) { *stream << scenario.name; }

class DifferentialTest : public IntegrationTest, public testing::WithParamInterface<Scenario> {};

TEST_P(DifferentialTest, RepliesAndContentsMatchRedis) {
  const Scenario& scenario = GetParam();
  const Node baton = StartBaton(scenario.flags);
  const Node redis = StartRedis(scenario.flags);
  // Set --gtest_random_seed to explore other sequences.
  RandomCommands source(scenario.seed + 1000 * GTEST_FLAG_GET(random_seed),
                        {.reads = true, .mistakes = true, .members = scenario.members});

  for (int step = 1; step <= scenario.steps; ++step) {
    const std::vector<Command> commands = source.Next();
    std::vector<Reply> expected = redis.Pipeline(commands);
    std::vector<Reply> actual = baton.Pipeline(commands);
    ASSERT_TRUE(expected.back().arrived() && actual.back().arrived())
        << testing::PrintToString(commands);
    Normalize(commands, expected);
    Normalize(commands, actual);
    ASSERT_EQ(actual, expected) << "step " << step << ": " << testing::PrintToString(commands);
    if (step % (scenario.steps / 10) == 0) {
      ASSERT_TRUE(SameContents(baton, redis)) << "step " << step;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Encodings, DifferentialTest,
                         testing::Values(Scenario{"Packed", 1, 12, 15'000, {}},
                                         Scenario{"ConvertedEarly",
                                                  2,
                                                  40,
                                                  15'000,
                                                  {"--list-max-ziplist-size", "3",
                                                   "--set-max-intset-entries", "4",
                                                   "--hash-max-ziplist-entries", "4",
                                                   "--zset-max-ziplist-entries", "4"}},
                                         Scenario{"Large", 3, 1500, 4000, {}}),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace baton::integration

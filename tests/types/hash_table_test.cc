#include "types/hash_table.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <map>
#include <set>
#include <string>
#include <vector>

namespace baton {
namespace {

struct Node {
  std::string name;
  std::string_view key() const { return name; }
  static void Destroy(Node* node) { delete node; }
};

class HashTableTest : public testing::Test {
 protected:
  bool Add(uint64_t number) {
    const std::string name = std::to_string(number);
    return table.Put(HashBytes(name), NodePtr<Node>(new Node{name})) == nullptr;
  }
  bool Has(uint64_t number) { return table.Find({std::to_string(number)}) != nullptr; }
  bool Remove(uint64_t number) { return table.Extract({std::to_string(number)}) != nullptr; }

  HashTable<Node> table;
  Random random{1};
};

TEST_F(HashTableTest, AgreesWithASetWhileItGrowsAndShrinks) {
  std::set<uint64_t> model;
  for (const uint64_t adds_in_100 : {90, 2, 70, 0}) {
    for (int step = 0; step < 60'000; ++step) {
      const uint64_t number = random.Below(12'000);
      if (random.Below(100) < adds_in_100) {
        ASSERT_EQ(Add(number), model.insert(number).second);
      } else {
        ASSERT_EQ(Remove(number), model.erase(number) == 1);
      }
    }
    ASSERT_EQ(table.size(), model.size());
    for (const uint64_t number : model) ASSERT_TRUE(Has(number));
  }
}

TEST_F(HashTableTest, GivesMemoryBackWhenEmptied) {
  for (int i = 0; i < 20'000; ++i) Add(i);
  const size_t full = table.slots().MemoryUsage();
  for (int i = 0; i < 20'000; ++i) Remove(i);
  EXPECT_LT(table.slots().MemoryUsage(), full / 100);
}

TEST_F(HashTableTest, TakesUnderThirteenBytesForEachNodeAtEverySize) {
  for (size_t count = 1; count <= 20'000; ++count) {
    Add(count);
    if (count >= 100) {
      ASSERT_LT(table.slots().MemoryUsage(), 13 * count) << count;
    }
  }
}

TEST_F(HashTableTest, WalksALargeTableWithoutMissingOrRepeatingANode) {
  std::vector<int> visits(110'000);
  for (size_t i = 0; i < visits.size(); ++i) Add(i);
  table.ForEach([&](const Node& node) { ++visits[std::stoi(node.name)]; });
  EXPECT_EQ(std::count(visits.begin(), visits.end(), 1), visits.size());
}

TEST_F(HashTableTest, ScanRepeatsNoNodeWhileTheTableGrows) {
  uint64_t next = 0;
  while (next < 50) Add(next++);
  std::set<std::string> seen;
  uint64_t cursor = 0;
  do {
    cursor = table.Scan(cursor, 1 + next / 20,
                        [&](const Node& node) { EXPECT_TRUE(seen.insert(node.name).second); });
    for (const uint64_t end = next * 5 / 4; next < end;) Add(next++);
  } while (cursor != 0);
  for (int i = 0; i < 50; ++i) EXPECT_TRUE(seen.contains(std::to_string(i))) << i;
}

TEST_F(HashTableTest, ScanSeesEveryLastingNodeThroughSplitsAndMerges) {
  constexpr uint64_t kLasting = 500;
  for (uint64_t i = 0; i < kLasting; ++i) Add(i);
  std::set<std::string> seen;
  uint64_t cursor = 0;
  bool grow = true;
  do {
    cursor = table.Scan(cursor, 100, [&](const Node& node) { seen.insert(node.name); });
    for (uint64_t i = kLasting; i < 6000; ++i) grow ? Add(i) : Remove(i);
    grow = !grow;
  } while (cursor != 0);
  for (uint64_t i = 0; i < kLasting; ++i) EXPECT_TRUE(seen.contains(std::to_string(i))) << i;
}

TEST_F(HashTableTest, PicksEveryNodeAboutEquallyOften) {
  for (int i = 0; i < 1665; ++i) Add(i);  // Around a split, so that segments differ in depth.
  std::map<const Node*, int> picks;
  for (int i = 0; i < 1665 * 200; ++i) ++picks[&table.Pick(random)];
  ASSERT_EQ(picks.size(), 1665U);
  for (const auto& [node, count] : picks) EXPECT_NEAR(count, 200, 95);
}

}  // namespace
}  // namespace baton

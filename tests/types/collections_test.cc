// Runs seeded random operations on each collection and on a standard container, and compares.

#include <gtest/gtest.h>

#include <algorithm>
#include <deque>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "types/hash.h"
#include "types/list.h"
#include "types/set.h"
#include "types/sorted_set.h"

namespace baton {
namespace {

template <typename T>
constexpr bool kIsHandle =
    sizeof(T) <= 16 &&
    std::is_nothrow_move_constructible_v<T>&& std::is_nothrow_move_assignable_v<T>;
static_assert(kIsHandle<List> && kIsHandle<Set> && kIsHandle<Hash> && kIsHandle<SortedSet>);

using Elements = std::deque<std::string>;
using Ranking = std::vector<std::pair<double, std::string>>;

class CollectionTest : public testing::Test {
 protected:
  // One of `kinds` texts, half of them integers.
  std::string Text(uint64_t kinds) {
    const uint64_t number = random.Below(kinds);
    return (number % 2 ? "m" : "") + std::to_string(number * number);
  }

  void ChangeList(List& list, Elements& model) {
    const std::string text = random.Below(50) ? Text(20) : std::string(random.Below(9000), 'x');
    const bool left = random.Below(2);
    const ListEnd end = left ? ListEnd::kLeft : ListEnd::kRight;
    const size_t index = random.Below(model.size() + 1);
    const uint64_t action = model.empty() ? 0 : random.Below(100);
    if (action < 40) {
      list.Push(end, text, limits);
      left ? model.push_front(text) : model.push_back(text);
    } else if (action < 65) {
      list.Insert(index, text, limits);
      model.insert(model.begin() + index, text);
    } else if (action < 80) {
      list.Replace(index % model.size(), text, limits);
      model[index % model.size()] = text;
    } else if (action < 92) {
      ASSERT_EQ(list.Pop(end, limits), left ? model.front() : model.back());
      left ? model.pop_front() : model.pop_back();
    } else if (action < 93) {
      list.Trim(end, index, limits);
      for (size_t i = 0; i < index; ++i) left ? model.pop_front() : model.pop_back();
    } else {
      if (!left) std::reverse(model.begin(), model.end());
      size_t removed = 0;
      std::erase_if(model, [&](const auto& e) { return e == text && removed < 3 && ++removed; });
      if (!left) std::reverse(model.begin(), model.end());
      ASSERT_EQ(list.Remove(end, text, 3, limits), removed);
    }
  }

  void ExpectList(const List& list, const Elements& model) {
    ASSERT_EQ(list.size(), model.size());
    for (size_t i = 0; i < list.node_count(); ++i) ASSERT_FALSE(list.node(i).empty());
    Elements seen;
    list.Walk(ListEnd::kRight, [&](std::string_view element) {
      seen.emplace_front(element);
      return true;
    });
    ASSERT_TRUE(seen == model);
    size_t index = random.Below(model.size() + 1);
    list.ForRange(index, model.size() - index,
                  [&](std::string_view element) { ASSERT_EQ(element, model[index++]); });
    ASSERT_EQ(index, model.size());
  }

  void ExpectSortedSet(const SortedSet& set, const std::map<std::string, double>& model) {
    Ranking expected;
    for (const auto& [member, score] : model) expected.emplace_back(score, member);
    std::sort(expected.begin(), expected.end());
    ASSERT_EQ(set.size(), expected.size());
    for (size_t rank = 0; rank < expected.size(); ++rank) {
      ASSERT_EQ(set.Rank(expected[rank].second), rank);
      ASSERT_EQ(set.Score(expected[rank].second), expected[rank].first);
    }
    const size_t first = random.Below(expected.size() + 1);
    const size_t count = random.Below(expected.size() - first + 1);
    for (const Order order : {Order::kAscending, Order::kDescending}) {
      Ranking seen;
      set.ForRange(first, count, order, [&](std::string_view member, double score) {
        seen.emplace_back(score, member);
      });
      if (order == Order::kDescending) std::reverse(seen.begin(), seen.end());
      ASSERT_TRUE(seen == Ranking(expected.begin() + first, expected.begin() + first + count));
    }
    const auto is_low = [](const auto& pair) { return pair.first < 10; };
    ASSERT_EQ(set.PartitionPoint([](std::string_view, double score) { return score < 10; }),
              static_cast<size_t>(std::count_if(expected.begin(), expected.end(), is_low)));
  }

  EncodingLimits limits;
  Random random{1};
};

TEST_F(CollectionTest, ListAgreesWithADeque) {
  for (const int64_t node_size : {-2, -1, 0, 4, 100}) {
    limits.list_max_listpack_size = node_size;
    List list;
    Elements model;
    for (int step = 0; step < 4000; ++step) {
      ASSERT_NO_FATAL_FAILURE(ChangeList(list, model));
      if (step % 10 == 0) {
        ASSERT_NO_FATAL_FAILURE(ExpectList(list, model));
      }
    }
    ExpectList(list.Clone(), model);
    List loaded;
    for (size_t i = 0; i < list.node_count(); ++i) loaded.AppendNode(list.node(i).Clone(), {});
    ExpectList(loaded, model);
  }
}

TEST_F(CollectionTest, ListIsPackedAgainAtHalfTheLimit) {
  limits.list_max_listpack_size = 4;
  List list;
  std::string forms;
  for (int step = 0; step < 9; ++step) {
    step < 5 ? list.Push(ListEnd::kRight, "x", limits) : list.Trim(ListEnd::kRight, 1, limits);
    forms += list.encoding().front();
  }
  EXPECT_EQ(forms, "llllqqqll");
}

TEST_F(CollectionTest, SetAgreesWithAStandardSet) {
  for (const uint64_t kinds : {100, 3000}) {
    Set set;
    std::set<std::string> model;
    for (int step = 0; step < 10'000; ++step) {
      const std::string member = step < 200 ? std::to_string(random.Below(50)) : Text(kinds);
      ASSERT_EQ(set.Contains(member), model.contains(member));
      if (random.Below(3) > 0) {
        ASSERT_EQ(set.Add(member, limits), model.insert(member).second);
      } else {
        ASSERT_EQ(set.Remove(member), model.erase(member) == 1);
      }
      if (step == 199) {
        EXPECT_EQ(set.encoding(), "intset");
      }
    }
    EXPECT_EQ(set.encoding(), kinds == 100 ? "listpack" : "hashtable");
    std::set<std::string> seen;
    set.Clone().ForEach([&](std::string_view member) { seen.emplace(member); });
    EXPECT_EQ(seen, model);
    EXPECT_EQ(set.size(), model.size());
  }
}

TEST_F(CollectionTest, HashAgreesWithAMap) {
  for (const uint64_t kinds : {100, 3000}) {
    Hash hash;
    std::map<std::string, std::string> model;
    NumberText scratch;
    for (int step = 0; step < 10'000; ++step) {
      const std::string field = Text(kinds);
      if (random.Below(3) > 0) {
        const std::string value = Text(kinds);
        ASSERT_EQ(hash.Put(field, value, limits), model.insert_or_assign(field, value).second);
        ASSERT_EQ(hash.Get(field, scratch), value);
      } else {
        ASSERT_EQ(hash.Remove(field), model.erase(field) == 1);
        ASSERT_FALSE(hash.Contains(field));
      }
    }
    EXPECT_EQ(hash.encoding(), kinds == 100 ? "listpack" : "hashtable");
    std::map<std::string, std::string> seen;
    hash.Clone().ForEach([&](std::string_view f, std::string_view v) { seen.emplace(f, v); });
    EXPECT_EQ(seen, model);
    EXPECT_EQ(hash.size(), model.size());
  }
}

TEST_F(CollectionTest, SortedSetAgreesWithAMapWhileItGrowsAndShrinks) {
  for (const uint64_t kinds : {100, 12'000}) {  // The larger makes a tree of three levels.
    SortedSet set;
    std::map<std::string, double> model;
    for (const uint64_t puts_in_100 : {95, 5, 70}) {
      for (uint64_t step = 0; step < 2 * kinds; ++step) {
        const std::string member = Text(kinds);
        if (random.Below(100) < puts_in_100) {
          const double score = static_cast<double>(random.Below(100)) / 4;
          ASSERT_EQ(set.Put(member, score, limits), model.insert_or_assign(member, score).second);
        } else {
          ASSERT_EQ(set.Remove(member), model.erase(member) == 1);
        }
      }
      ASSERT_NO_FATAL_FAILURE(ExpectSortedSet(set, model));
    }
    EXPECT_EQ(set.encoding(), kinds == 100 ? "listpack" : "skiplist");
    set = set.Clone();
    while (!set.empty()) {
      const size_t first = random.Below(set.size());
      const size_t count = 1 + random.Below(set.size() - first);
      set.ForRange(first, count, Order::kAscending,
                   [&](std::string_view member, double) { model.erase(std::string(member)); });
      set.RemoveRange(first, count);
      ASSERT_NO_FATAL_FAILURE(ExpectSortedSet(set, model));
    }
  }
}

TEST_F(CollectionTest, SortedSetStaysCompactUnderRisingScores) {
  SortedSet rising;
  for (int i = 0; i < 10'000; ++i) rising.Put(std::to_string(i), i, limits);
  EXPECT_LT(rising.MemoryUsage(), rising.Clone().MemoryUsage() * 11 / 10);
  for (int i = 9999; i >= 0; --i) ASSERT_TRUE(rising.Remove(std::to_string(i)));
}

TEST_F(CollectionTest, BuilderTakesAnyOrder) {
  for (const int count : {0, 1, 128, 129, 4100}) {
    for (const int stride : {1, -1, 7919}) {
      SortedSet::Builder builder(count / 2);
      std::map<std::string, double> model;
      for (int i = 0; i < count; ++i) {
        const double score = i * stride % 10'007;
        ASSERT_TRUE(builder.Add(std::to_string(i), score));
        model[std::to_string(i)] = score;
      }
      if (count > 0) {
        EXPECT_FALSE(builder.Add("0", 5));
      }
      const SortedSet set = std::move(builder).Finish(limits);
      EXPECT_EQ(set.encoding(), count <= 128 ? "listpack" : "skiplist");
      ExpectSortedSet(set, model);
    }
  }
}

TEST_F(CollectionTest, OneLongMemberEndsThePackedForm) {
  for (const size_t length : {64, 65}) {
    const std::string text(length, 'x');
    Set set;
    Hash hash;
    SortedSet sorted;
    set.Add(text, limits);
    hash.Put("field", text, limits);
    sorted.Put(text, 1, limits);
    for (const Listpack* packed : {set.listpack(), hash.listpack(), sorted.listpack()}) {
      EXPECT_EQ(packed != nullptr, length == 64);
    }
  }
}

}  // namespace
}  // namespace baton

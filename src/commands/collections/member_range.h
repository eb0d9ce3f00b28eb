#pragma once

#include <string_view>
#include <variant>

#include "commands/collections/arguments.h"
#include "types/sorted_set.h"

namespace baton {

enum class RangeKind { kRank, kScore, kLex };

// The members of a sorted set between two ranks, two scores or two strings.
class MemberRange {
 public:
  // With a descending order, ranks count from the top, and other bounds come highest first.
  // A failure goes to `args`.
  static MemberRange Parse(RangeKind kind, Order order, std::string_view from, std::string_view to,
                           Args& args);

  // The ranks that the range covers, counted from the lowest member whatever the order.
  Slice In(const SortedSet& set) const;
  // False for a range of strings over unequal scores, which servers may resolve differently.
  bool IsWellDefinedIn(const SortedSet& set) const;

 private:
  // A cut between members: just before those equal to the value, or just after them.
  struct ScoreCut {
    size_t RankIn(const SortedSet& set) const;

    double score = 0;
    bool after = false;
  };
  struct LexCut {
    size_t RankIn(const SortedSet& set) const;

    std::string_view member;
    bool after = false;
    bool after_all = false;
  };
  template <typename Cut>
  struct Between {
    Cut low;
    Cut high;
  };

  static ScoreCut ParseScoreCut(std::string_view text, bool is_high, Args& args);
  static LexCut ParseLexCut(std::string_view text, bool is_high, Args& args);

  std::variant<IndexRange, Between<ScoreCut>, Between<LexCut>> bounds_;
  Order order_ = Order::kAscending;
};

}  // namespace baton

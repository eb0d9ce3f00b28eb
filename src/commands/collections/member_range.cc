#include "commands/collections/member_range.h"

#include <algorithm>

namespace baton {
namespace {

template <typename Between>
Slice SliceBetween(const Between& cuts, const SortedSet& set) {
  const size_t first = cuts.low.RankIn(set);
  return {first, std::max(first, cuts.high.RankIn(set)) - first};
}

double ScoreAt(const SortedSet& set, size_t rank) {
  double result = 0;
  set.ForRange(rank, 1, Order::kAscending, [&](std::string_view, double score) { result = score; });
  return result;
}

}  // namespace

MemberRange MemberRange::Parse(RangeKind kind, Order order, std::string_view from,
                               std::string_view to, Args& args) {
  MemberRange range;
  range.order_ = order;
  if (kind == RangeKind::kRank) {
    const auto start = ParseInt(from);
    const auto stop = ParseInt(to);
    if (!start || !stop) args.Fail(kNotAnInteger);
    range.bounds_ = IndexRange{start.value_or(0), stop.value_or(0)};
    return range;
  }
  if (order == Order::kDescending) std::swap(from, to);
  if (kind == RangeKind::kScore) {
    range.bounds_ =
        Between<ScoreCut>{ParseScoreCut(from, false, args), ParseScoreCut(to, true, args)};
  } else {
    range.bounds_ = Between<LexCut>{ParseLexCut(from, false, args), ParseLexCut(to, true, args)};
  }
  return range;
}

MemberRange::ScoreCut MemberRange::ParseScoreCut(std::string_view text, bool is_high, Args& args) {
  const bool excluded = text.starts_with('(');
  const auto score = LooseDouble::Parse(text.substr(excluded));
  if (!score) args.Fail(ErrorText{"ERR min or max is not a float"});
  return {.score = score ? score->value : 0, .after = is_high != excluded};
}

MemberRange::LexCut MemberRange::ParseLexCut(std::string_view text, bool is_high, Args& args) {
  if (text == "-" || text == "+") return {.after_all = text == "+"};
  const bool excluded = text.starts_with('(');
  if (excluded || text.starts_with('[')) return {text.substr(1), is_high != excluded};
  args.Fail(ErrorText{"ERR min or max not valid string range item"});
  return {};
}

size_t MemberRange::ScoreCut::RankIn(const SortedSet& set) const {
  return set.PartitionPoint(
      [&](std::string_view, double other) { return after ? other <= score : other < score; });
}

size_t MemberRange::LexCut::RankIn(const SortedSet& set) const {
  if (after_all) return set.size();
  return set.PartitionPoint(
      [&](std::string_view other, double) { return after ? other <= member : other < member; });
}

Slice MemberRange::In(const SortedSet& set) const {
  if (const auto* cuts = std::get_if<Between<ScoreCut>>(&bounds_)) return SliceBetween(*cuts, set);
  if (const auto* cuts = std::get_if<Between<LexCut>>(&bounds_)) return SliceBetween(*cuts, set);
  const Slice slice = std::get<IndexRange>(bounds_).In(set.size());
  return order_ == Order::kAscending ? slice : Slice{set.size() - slice.end(), slice.count};
}

bool MemberRange::IsWellDefinedIn(const SortedSet& set) const {
  if (set.empty() || !std::holds_alternative<Between<LexCut>>(bounds_)) return true;
  return ScoreAt(set, 0) == ScoreAt(set, set.size() - 1);
}

}  // namespace baton

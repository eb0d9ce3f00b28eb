#include "drill/score.h"

#include <algorithm>

namespace baton::drill {
namespace {

Holdings Survivors(size_t writes, const std::vector<NodeState>& nodes) {
  Holdings anywhere(writes);
  for (const NodeState& node : nodes) {
    if (!node.holdings) continue;
    if (node.is_primary) return *node.holdings;
    for (size_t i = 0; i < writes; ++i) anywhere[i] = anywhere[i] || (*node.holdings)[i];
  }
  return anywhere;
}

void CountWrite(const Ledger::Write& write, bool survived, Score& score) {
  Bin& bin = score.bins[std::min<size_t>(write.answered / kBinWidth, score.bins.size() - 1)];
  switch (write.outcome) {
    case Outcome::kAcknowledged:
      ++score.acknowledged;
      score.lost += !survived;
      ++(survived ? bin.kept : bin.lost);
      return;
    case Outcome::kRefused:
      ++score.refused;
      score.refused_applied += survived;
      break;
    case Outcome::kUnknown:
      ++score.unknown;
      score.unknown_applied += survived;
      break;
  }
  ++bin.failed;
}

Micros LongestGap(const Ledger& ledger) {
  std::vector<Micros> moments{Micros::zero(), ledger.length};
  for (const Ledger::Write& write : ledger.writes) {
    if (write.outcome == Outcome::kAcknowledged) moments.push_back(write.answered);
  }
  std::ranges::sort(moments);
  Micros longest{};
  for (size_t i = 1; i < moments.size(); ++i) {
    longest = std::max(longest, moments[i] - moments[i - 1]);
  }
  return longest;
}

Score::Node ScoreNode(const Ledger& ledger, const NodeState& node, const Holdings& survivors) {
  Score::Node score{
      .name = node.name, .is_primary = node.is_primary, .readable = node.holdings.has_value()};
  for (size_t i = 0; score.readable && i < ledger.writes.size(); ++i) {
    if (ledger.writes[i].outcome != Outcome::kAcknowledged) continue;
    const bool held = (*node.holdings)[i];
    score.missing += !held;
    score.holds_lost += held && !survivors[i];
  }
  return score;
}

}  // namespace

Score KeepScore(const Ledger& ledger, const std::vector<NodeState>& nodes) {
  const Holdings survivors = Survivors(ledger.writes.size(), nodes);
  Score score{.reads = ledger.reads.size(), .longest_gap = LongestGap(ledger)};
  score.bins.resize(ledger.length / kBinWidth + 1);
  for (size_t i = 0; i < ledger.writes.size(); ++i)
    CountWrite(ledger.writes[i], survivors[i], score);
  for (const size_t write : ledger.reads) score.lost_reads += !survivors[write];
  for (const NodeState& node : nodes) {
    score.nodes.push_back(ScoreNode(ledger, node, survivors));
    if (node.holdings && *node.holdings != survivors) score.nodes_agree = false;
  }
  return score;
}

}  // namespace baton::drill

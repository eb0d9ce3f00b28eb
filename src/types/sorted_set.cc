#include "types/sorted_set.h"

#include <algorithm>
#include <cmath>

#include "types/nodes.h"
#include "types/rank_tree.h"

namespace baton {
namespace {

using Position = Listpack::Position;

bool Precedes(double score, std::string_view member, double other_score, std::string_view other) {
  return score != other_score ? score < other_score : member < other;
}

bool NodePrecedes(const ScoredNode* a, const ScoredNode* b) {
  return Precedes(a->score, a->key(), b->score, b->key());
}

// NaN for text that is no number.
double ScoreOf(Listpack::Element element) {
  if (element.is_integer()) return static_cast<double>(element.number);
  return ParseDouble(element.string()).value_or(NAN);
}

// Calls `visit` with the pair at `at`, and moves past it.
template <typename Visit>
auto VisitPair(const Listpack& pairs, Position& at, const Visit& visit) {
  NumberText scratch;
  const std::string_view member = pairs.Read(at).Text(scratch);
  return visit(member, ScoreOf(pairs.Read(at)));
}

void InsertPair(Listpack& pairs, Position at, std::string_view member, double score) {
  // As in Redis, a listpack drops the sign of a zero.
  pairs.Splice(at, at, {member, NumberText(score == 0 ? 0.0 : score)});
}

struct PackedRank {
  size_t rank = 0;
  Position position = Listpack::begin();
};

// The first pair that does not satisfy `is_before`.
template <typename Predicate>
PackedRank PackedPartitionPoint(const Listpack& pairs, const Predicate& is_before) {
  PackedRank point;
  for (Position next = point.position; next != pairs.end() && VisitPair(pairs, next, is_before);) {
    point = {point.rank + 1, next};
  }
  return point;
}

Status CheckOrder(const Listpack& pairs) {
  Listpack::Element last_member;
  double last_score = NAN;  // Compares false with anything.
  for (Position at = Listpack::begin(); at != pairs.end();) {
    const Listpack::Element member = pairs.Read(at);
    const double score = ScoreOf(pairs.Read(at));
    if (std::isnan(score)) return packed::Corrupt("a sorted set holds a score that is no number");
    NumberText scratch[2];
    if (score < last_score ||
        (score == last_score && member.Text(scratch[0]) < last_member.Text(scratch[1]))) {
      return packed::Corrupt("a sorted set is out of order");
    }
    last_member = member;
    last_score = score;
  }
  return {};
}

}  // namespace

struct SortedSet::Index {
  // The node's rank, or the rank that it would get.
  size_t RankOf(const ScoredNode& node) const {
    return tree.PartitionPoint([&](const RankTree::Item& item) {
      if (item.score != node.score) return item.score < node.score;
      return item.node != &node && item.node->key() < node.key();
    });
  }

  bool Put(HashedKey member, double score) {
    ScoredNode* node = table.Find(member);
    const bool is_new = node == nullptr;
    if (is_new) {
      node = AddToTable(member, score);
    } else {
      tree.Erase(RankOf(*node));
      node->score = score;
    }
    tree.Insert(RankOf(*node), {score, node});
    return is_new;
  }

  ScoredNode* AddToTable(HashedKey member, double score) {
    auto owner = ScoredNode::Create(member.bytes, score);
    ScoredNode* node = owner.get();
    table.Put(member.hash, std::move(owner));
    return node;
  }

  static std::unique_ptr<Index> CopyOf(const SortedSet& set) {
    Builder builder(set.size());
    set.ForEach([&](std::string_view member, double score) { builder.Add(member, score); });
    return builder.FinishIndex();
  }

  HashTable<ScoredNode> table;
  RankTree tree;
};

SortedSet::SortedSet() = default;
SortedSet::SortedSet(SortedSet&& other) noexcept = default;
SortedSet& SortedSet::operator=(SortedSet&& other) noexcept = default;
SortedSet::~SortedSet() = default;

SortedSet SortedSet::Clone() const {
  SortedSet copy;
  copy.packed_ = packed_.Clone();
  if (index_) copy.index_ = Index::CopyOf(*this);
  return copy;
}

Result<SortedSet> SortedSet::FromListpack(Listpack pairs, const EncodingLimits& limits) {
  if (pairs.size() % 2 != 0) return packed::Corrupt("a sorted set holds a member without a score");
  if (pairs.HasDuplicates(2)) return packed::Corrupt("a sorted set holds a member twice");
  BATON_TRY(CheckOrder(pairs));
  SortedSet set;
  set.packed_ = std::move(pairs);
  if (set.size() > limits.zset_max_listpack_entries) set.ConvertToIndex();
  return set;
}

size_t SortedSet::size() const { return index_ ? index_->tree.size() : packed_.size() / 2; }

size_t SortedSet::MemoryUsage() const {
  if (!index_) return packed_.MemoryUsage();
  return sizeof(Index) + TableMemoryUsage(index_->table) + index_->tree.MemoryUsage();
}

uint64_t SortedSet::Compact(uint64_t cursor) {
  packed_.Compact();
  if (!index_) return 0;
  return index_->table.ReplaceInSegment(cursor, [&](ScoredNode* node) {
    if (!ShouldMoveData(node)) return node;
    const size_t rank = index_->RankOf(*node);
    ScoredNode* moved = Compacted(node);
    index_->tree.SetNode(rank, moved);
    return moved;
  });
}

std::optional<double> SortedSet::Score(std::string_view member) const {
  if (index_) {
    const ScoredNode* node = index_->table.Find(member);
    return node ? std::optional(node->score) : std::nullopt;
  }
  const Position at = packed_.Find(member, 2);
  if (at == packed_.end()) return std::nullopt;
  return ScoreOf(packed_.Get(packed_.Next(at)));
}

std::optional<size_t> SortedSet::Rank(std::string_view member) const {
  if (index_) {
    const ScoredNode* node = index_->table.Find(member);
    return node ? std::optional(index_->RankOf(*node)) : std::nullopt;
  }
  const Position at = packed_.Find(member, 2);
  if (at == packed_.end()) return std::nullopt;
  return packed_.CountBetween(Listpack::begin(), at) / 2;
}

size_t SortedSet::PartitionPoint(Predicate is_before) const {
  if (!index_) return PackedPartitionPoint(packed_, is_before).rank;
  return index_->tree.PartitionPoint(
      [&](const RankTree::Item& item) { return is_before(item.node->key(), item.score); });
}

void SortedSet::ForRange(size_t first, size_t count, Order order, Visitor visit) const {
  if (index_) {
    index_->tree.ForRange(first, count, order,
                          [&](const RankTree::Item& item) { visit(item.node->key(), item.score); });
  } else if (order == Order::kAscending) {
    for (Position at = packed_.Seek(2 * first); count > 0; --count) VisitPair(packed_, at, visit);
  } else {
    for (Position at = packed_.Seek(2 * (first + count)); count > 0; --count) {
      at = packed_.Previous(packed_.Previous(at));
      Position reader = at;
      VisitPair(packed_, reader, visit);
    }
  }
}

uint64_t SortedSet::Scan(uint64_t cursor, size_t count, Visitor visit) const {
  if (index_) {
    return index_->table.Scan(cursor, count,
                              [&](const ScoredNode& node) { visit(node.key(), node.score); });
  }
  ForEach(visit);
  return 0;
}

void SortedSet::Pick(Random& random, Visitor visit) const {
  ForRange(random.Below(size()), 1, Order::kAscending, visit);
}

bool SortedSet::Put(std::string_view member, double score, const EncodingLimits& limits) {
  if (index_) return index_->Put(member, score);
  const bool is_new = !Remove(member);
  if (is_new &&
      (size() >= limits.zset_max_listpack_entries ||
       member.size() > limits.zset_max_listpack_value || !packed_.HasRoomFor(member.size()))) {
    ConvertToIndex();
    return index_->Put(member, score);
  }
  const auto is_before = [&](std::string_view other, double other_score) {
    return Precedes(other_score, other, score, member);
  };
  InsertPair(packed_, PackedPartitionPoint(packed_, is_before).position, member, score);
  return is_new;
}

bool SortedSet::Remove(std::string_view member) {
  if (index_) {
    const NodePtr<ScoredNode> node = index_->table.Extract(member);
    if (node) index_->tree.Erase(index_->RankOf(*node));
    return node != nullptr;
  }
  const Position at = packed_.Find(member, 2);
  if (at == packed_.end()) return false;
  packed_.Erase(at, packed_.Next(packed_.Next(at)));
  return true;
}

void SortedSet::RemoveRange(size_t first, size_t count) {
  if (!index_) return packed_.Erase(packed_.Seek(2 * first), packed_.Seek(2 * (first + count)));
  for (size_t rank = first + count; rank > first; --rank) {
    index_->table.Extract(index_->tree.Erase(rank - 1).node->key());
  }
}

void SortedSet::ConvertToIndex() {
  index_ = Index::CopyOf(*this);
  packed_ = {};
}

SortedSet::Builder::Builder(size_t expected) : index_(std::make_unique<Index>()) {
  index_->table.Reserve(expected);
  nodes_.reserve(expected);
}

SortedSet::Builder::~Builder() = default;

bool SortedSet::Builder::Add(std::string_view member, double score) {
  const HashedKey key(member);
  if (index_->table.Find(key)) return false;
  nodes_.push_back(index_->AddToTable(key, score));
  return true;
}

double* SortedSet::Builder::FindScore(std::string_view member) {
  ScoredNode* node = index_->table.Find(member);
  return node ? &node->score : nullptr;
}

SortedSet SortedSet::Builder::Finish(const EncodingLimits& limits) && {
  SortedSet set;
  size_t bytes = 0;
  const auto is_short = [&](const ScoredNode* node) {
    return node->key().size() <= limits.zset_max_listpack_value &&
           set.packed_.HasRoomFor(bytes += node->key().size() + sizeof(NumberText));
  };
  if (nodes_.size() <= limits.zset_max_listpack_entries &&
      std::all_of(nodes_.begin(), nodes_.end(), is_short)) {
    Sort();
    for (const ScoredNode* node : nodes_) {
      InsertPair(set.packed_, set.packed_.end(), node->key(), node->score);
    }
  } else {
    set.index_ = FinishIndex();
  }
  return set;
}

void SortedSet::Builder::Sort() {
  if (nodes_.empty()) return;
  if (NodePrecedes(nodes_.back(), nodes_.front())) std::reverse(nodes_.begin(), nodes_.end());
  const auto precedes = [](const ScoredNode* a, const ScoredNode* b) { return NodePrecedes(a, b); };
  if (std::is_sorted(nodes_.begin(), nodes_.end(), precedes)) return;
  std::sort(nodes_.begin(), nodes_.end(), precedes);
}

std::unique_ptr<SortedSet::Index> SortedSet::Builder::FinishIndex() {
  Sort();
  index_->tree.Build(nodes_);
  return std::move(index_);
}

}  // namespace baton

#include "types/stream/stream.h"

#include <algorithm>
#include <deque>
#include <utility>

#include "types/packed_bytes.h"
#include "types/stream/group.h"
#include "types/stream/idempotency.h"
#include "types/stream/node.h"

namespace baton {

struct Stream::State {
  std::deque<StreamNode> nodes;  // None is empty, and each base is above all earlier entries.
  Marks marks;
  StreamGroups groups;
  std::unique_ptr<Idempotency> idempotency;
};

Stream::Stream() : state_(std::make_unique<State>()) {}
Stream::Stream(Stream&& other) noexcept
    : state_(std::move(other.state_)), size_(std::exchange(other.size_, 0)) {}
Stream::~Stream() = default;

Stream Stream::Clone() const {
  Stream copy;
  for (const StreamNode& node : state_->nodes) copy.state_->nodes.push_back(node.Clone());
  copy.size_ = size_;
  copy.marks() = marks();
  for (const auto& [name, group] : groups()) copy.groups()[name].CopyFrom(group);
  if (idempotency() != nullptr) copy.EditIdempotency().CopyFrom(*idempotency());
  return copy;
}

size_t Stream::MemoryUsage() const {
  constexpr size_t kSamples = 32;
  constexpr size_t kDequeBlock = 576;
  if (state_ == nullptr) return 0;
  size_t bytes = 0;
  const size_t samples = std::min(node_count(), kSamples);
  for (size_t i = 0; i < samples; ++i) {
    bytes += sizeof(StreamNode) + state_->nodes[i * node_count() / samples].MemoryUsage();
  }
  if (samples > 0) bytes = bytes * node_count() / samples;
  for (const auto& [name, group] : groups()) bytes += name.size() + group.MemoryUsage();
  if (idempotency() != nullptr) bytes += idempotency()->MemoryUsage();
  return sizeof(State) + kDequeBlock + bytes;
}

uint64_t Stream::Compact(uint64_t cursor) { return packed::CompactSome(state_->nodes, cursor); }

const Stream::Marks& Stream::marks() const { return state_->marks; }
Stream::Marks& Stream::marks() { return state_->marks; }
const StreamGroups& Stream::groups() const { return state_->groups; }
StreamGroups& Stream::groups() { return state_->groups; }

StreamGroup* Stream::FindGroup(std::string_view name) {
  const auto found = groups().find(name);
  return found == groups().end() ? nullptr : &found->second;
}

const Idempotency* Stream::idempotency() const { return state_->idempotency.get(); }

Idempotency& Stream::EditIdempotency() {
  if (state_->idempotency == nullptr) state_->idempotency = std::make_unique<Idempotency>();
  return *state_->idempotency;
}

namespace {

StreamId FirstId(const Stream& stream, StreamRange range, Order order) {
  StreamId id;
  stream.Walk(range, order, [&](const StreamEntry& entry) {
    id = entry.id();
    return false;
  });
  return id;
}

}  // namespace

StreamId Stream::oldest_id() const { return FirstId(*this, {}, Order::kAscending); }
StreamId Stream::newest_id() const { return FirstId(*this, {}, Order::kDescending); }

bool Stream::Contains(StreamId id) const {
  return FirstId(*this, {id, id}, Order::kAscending) != kMinStreamId;
}

size_t Stream::NodesUpTo(StreamId id) const {
  const auto& nodes = state_->nodes;
  if (nodes.empty() || id < nodes.front().base()) return 0;
  if (nodes.back().base() <= id) return nodes.size();
  const auto reaches = [&](const StreamNode& node) { return node.base() <= id; };
  return std::partition_point(nodes.begin(), nodes.end(), reaches) - nodes.begin();
}

void Stream::Walk(StreamRange range, Order order, Visitor visit) const {
  const auto& nodes = state_->nodes;
  if (order == Order::kDescending) {
    for (size_t i = NodesUpTo(range.last); i > 0 && nodes[i - 1].WalkDown(range, visit);) --i;
    return;
  }
  for (size_t i = std::max<size_t>(NodesUpTo(range.first), 1) - 1; i < nodes.size(); ++i) {
    // Readers that keep up ask for the last few entries.
    if (!nodes[i].WalkUp(range, /*near_end=*/i + 1 == nodes.size(), visit)) return;
  }
}

size_t Stream::ByteCount(StreamFields fields) {
  size_t bytes = 0;
  for (const std::string_view text : fields) bytes += text.size();
  return bytes;
}

void Stream::Append(StreamId id, StreamFields fields, const EncodingLimits& limits) {
  auto& nodes = state_->nodes;
  if (!nodes.empty() && nodes.back().HasRoomFor(fields, limits)) {
    nodes.back().Append(id, fields);
  } else {
    nodes.emplace_back(id, fields);
  }
  ++size_;
  marks().last_id = id;
  marks().entries_added = Incremented(marks().entries_added);
}

bool Stream::Erase(StreamId id) {
  const size_t count = NodesUpTo(id);
  if (count == 0) return false;
  const auto node = state_->nodes.begin() + (count - 1);
  const auto judge = [&](StreamId other) {
    return other < id ? Verdict::kKeep : other == id ? Verdict::kRemove : Verdict::kStop;
  };
  if (node->Remove(judge) == 0) return false;
  if (node->empty()) state_->nodes.erase(node);
  --size_;
  marks().highest_deleted = std::max(marks().highest_deleted, id);
  return true;
}

size_t Stream::Trim(const TrimRule& rule, std::optional<Judge> judge) {
  const size_t old_size = size_;
  const bool by_id = rule.min_id != kMinStreamId;
  bool stopped = false;
  const auto decide = [&](StreamId id) {
    const bool due = size_ > rule.max_length || id < rule.min_id;
    const Verdict verdict = !due ? Verdict::kStop : judge ? (*judge)(id) : Verdict::kRemove;
    size_ -= verdict == Verdict::kRemove;
    stopped = verdict == Verdict::kStop;
    return verdict;
  };

  auto& nodes = state_->nodes;
  for (auto node = nodes.begin(); node != nodes.end() && !stopped;) {
    if (old_size - size_ + node->size() > rule.limit) break;
    const bool condemned =
        size_ - node->size() >= rule.max_length || (by_id && node->newest_id() < rule.min_id);
    if (condemned && !judge) {
      size_ -= node->size();
      node = nodes.erase(node);
      continue;
    }
    if (!condemned && rule.whole_nodes) break;
    node->Remove(decide);
    if (!condemned && !node->empty()) break;
    node = node->empty() ? nodes.erase(node) : node + 1;
  }
  return old_size - size_;
}

size_t Stream::node_count() const { return state_->nodes.size(); }

void Stream::ForEachNode(FunctionRef<void(StreamId, std::string_view)> visit) const {
  for (const StreamNode& node : state_->nodes) visit(node.base(), node.bytes());
}

Status Stream::AppendNode(StreamId base, std::string_view bytes) {
  BATON_ASSIGN(StreamNode node, StreamNode::FromBytes(base, bytes));
  if (node.empty()) return {};  // Redis can leave one behind when it trims by id.
  if (size_ > 0 && base <= newest_id()) return packed::Corrupt("a stream's nodes are out of order");
  size_ += node.size();
  state_->nodes.push_back(std::move(node));
  return {};
}

}  // namespace baton

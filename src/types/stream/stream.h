#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "base/function_ref.h"
#include "base/result.h"
#include "types/limits.h"
#include "types/stream/stream_id.h"
#include "types/value_type.h"

namespace baton {

class Idempotency;
class StreamGroup;
class StreamNode;

// Name, value, name, value... At least one pair.
using StreamFields = std::span<const std::string_view>;
using StreamGroups = std::map<std::string, StreamGroup, std::less<>>;

// Borrows from the stream, until its entries change.
class StreamEntry {
 public:
  StreamId id() const { return id_; }
  size_t field_count() const { return field_count_; }
  // Name, value, name, value... A text lasts for its call only.
  void ForEachText(FunctionRef<void(std::string_view)> visit) const;

 private:
  friend class StreamNode;

  const StreamNode* node_ = nullptr;
  StreamId id_;
  size_t field_count_ = 0;
  size_t body_ = 0;
  bool has_header_names_ = false;
  bool deleted_ = false;
};

// Entries under rising ids, and the groups that read them. Unlike the other collections it stays
// when it is empty.
class Stream {
 public:
  static constexpr ValueType kType = ValueType::kStream;
  // In bytes of names and values. Redis loads no larger node.
  static constexpr size_t kLargestEntry = size_t{1} << 30;

  // What outlasts the entries.
  struct Marks {
    StreamId last_id;           // Never below a live entry's.
    StreamId highest_deleted;   // Trimming does not count.
    int64_t entries_added = 0;  // Never below size().
  };

  // Entries go, oldest first, while there are more than `max_length` or they are below `min_id`.
  struct TrimRule {
    size_t max_length = SIZE_MAX;
    StreamId min_id;
    bool whole_nodes = false;  // Stops at the first node that must keep an entry.
    size_t limit = SIZE_MAX;   // Stops at a node whose entries might take the count past this.
  };

  enum class Verdict { kRemove, kKeep, kStop };
  using Judge = FunctionRef<Verdict(StreamId)>;
  using Visitor = FunctionRef<bool(const StreamEntry&)>;

  Stream();
  Stream(Stream&& other) noexcept;
  ~Stream();
  Stream Clone() const;

  size_t size() const { return size_; }
  static std::string_view encoding() { return "stream"; }
  // An estimate, from some of the nodes.
  size_t MemoryUsage() const;
  // See Entry::CompactValue.
  uint64_t Compact(uint64_t cursor);

  const Marks& marks() const;
  Marks& marks();
  const StreamGroups& groups() const;
  StreamGroups& groups();
  // Null if there is none.
  StreamGroup* FindGroup(std::string_view name);
  // Null until it is first edited.
  const Idempotency* idempotency() const;
  Idempotency& EditIdempotency();

  // Of the live entries. 0-0 if there are none.
  StreamId oldest_id() const;
  StreamId newest_id() const;
  bool Contains(StreamId id) const;
  // Visits until `visit` returns false. It must not change the entries.
  void Walk(StreamRange range, Order order, Visitor visit) const;

  static size_t ByteCount(StreamFields fields);
  // `id` must be above the last id, and the fields within kLargestEntry.
  void Append(StreamId id, StreamFields fields, const EncodingLimits& limits);
  // Returns whether the entry was there.
  bool Erase(StreamId id);
  // Returns how many entries went. A judge has the last word on each, and the trim ends with the
  // first node that the rule does not condemn as a whole.
  size_t Trim(const TrimRule& rule, std::optional<Judge> judge = std::nullopt);

  // The nodes, each a base id and a listpack as snapshots have them.
  size_t node_count() const;
  void ForEachNode(FunctionRef<void(StreamId, std::string_view)> visit) const;
  // Checks untrusted bytes in full, and leaves the marks alone. Fails with kCorrupt and no place.
  Status AppendNode(StreamId base, std::string_view bytes);

 private:
  struct State;

  // How many nodes have a base of at most `id`.
  size_t NodesUpTo(StreamId id) const;

  std::unique_ptr<State> state_;
  size_t size_ = 0;
};

}  // namespace baton

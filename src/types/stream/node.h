#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "base/function_ref.h"
#include "base/result.h"
#include "types/limits.h"
#include "types/listpack.h"
#include "types/stream/stream.h"

namespace baton {

// A run of a stream's entries in one listpack, in Redis's layout:
//
//   header   live entries, deleted entries, F, the F field names of the first entry, 0
//   entry    flags, ms and seq less those of the base id, then
//              with the header's names:  F values, F + 3
//              with others:              N, N names and values, 2N + 4
//
// A deleted entry is only flagged. Live ids rise. A deleted one may be higher than those after it,
// since XSETID can lower the stream's last id.
class StreamNode {
 public:
  // Holds one entry, whose id is the base.
  StreamNode(StreamId id, StreamFields fields);
  // Checks untrusted bytes in full. Fails with kCorrupt and no place. The result may be empty.
  static Result<StreamNode> FromBytes(StreamId base, std::string_view bytes);
  StreamNode Clone() const;

  StreamId base() const { return base_; }
  std::string_view bytes() const { return packed_.bytes(); }
  size_t size() const { return live_; }
  bool empty() const { return live_ == 0; }
  // Of the entry that was added last, deleted or not.
  StreamId newest_id() const;
  size_t MemoryUsage() const { return packed_.MemoryUsage(); }
  void Compact() { packed_.Compact(); }

  bool HasRoomFor(StreamFields fields, const EncodingLimits& limits) const;
  // `id` must be above every live one.
  void Append(StreamId id, StreamFields fields);

  // These return false if the walk is over: `visit` said so, or an entry lay beyond the range.
  // With `near_end`, the first entry is sought from the back.
  bool WalkUp(StreamRange range, bool near_end, Stream::Visitor visit) const;
  bool WalkDown(StreamRange range, Stream::Visitor visit) const;

  // Offers the live entries from the oldest on. Returns how many it removed.
  size_t Remove(Stream::Judge judge);

 private:
  friend class StreamEntry;
  using Position = Listpack::Position;

  StreamNode(StreamId base, Listpack packed);

  Status Adopt();
  Status CheckEntry(Position& at, StreamId& highest_live);
  Position names() const;
  Position entries() const;
  Position first_live() const { return entries() + deleted_prefix_; }
  bool HasNames(StreamFields fields) const;
  // These move `at` over one entry. The second needs one before `at`.
  StreamEntry Read(Position& at) const;
  StreamEntry ReadBack(Position& at) const;
  void SkipDeletedPrefix();

  StreamId base_;
  Listpack packed_;
  // Copies of the header's counts.
  uint32_t live_ = 0;
  uint32_t deleted_ = 0;
  uint32_t name_count_ = 0;
  // The bytes of deleted entries before the first live one. Exact trimming leaves many.
  uint32_t deleted_prefix_ = 0;
};

}  // namespace baton

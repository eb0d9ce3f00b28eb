#pragma once

#include <cstdint>
#include <deque>
#include <string_view>

#include "base/byte_queue.h"
#include "base/clock.h"
#include "base/function_ref.h"

namespace baton {

// A place in the write log. It only ever grows, also across a full sync. 0 is before every write.
using LogPosition = uint64_t;

// A client's unsent replies, in order. One that is held keeps those behind it waiting.
class Outbox {
 public:
  struct Hold {
    LogPosition needs;  // It may leave when the log is safe up to here.
    Instant since;
    bool wrote;  // It answers a write, not a read.
    uint64_t begin = 0;
    uint64_t end = 0;
  };

  ByteQueue& bytes() { return bytes_; }
  size_t size() const { return bytes_.size(); }
  bool holding() const { return !holds_.empty(); }

  std::string_view Sendable() const {
    return bytes_.view().substr(0, holding() ? holds_.front().begin - sent_ : size());
  }
  void MarkSent(size_t count) {
    bytes_.Consume(count);
    sent_ += count;
  }

  // Holds the bytes that were added since size() was `begin`.
  void HoldFrom(size_t begin, Hold hold);
  // Returns whether more became sendable.
  bool Release(LogPosition safe);
  // Puts `error` in the place of each chosen reply, which is then no longer held. Returns how many.
  size_t Replace(FunctionRef<bool(const Hold&)> chosen, std::string_view error);

 private:
  ByteQueue bytes_;
  uint64_t sent_ = 0;  // Holds count their bytes from the first one ever sent.
  std::deque<Hold> holds_;
};

}  // namespace baton

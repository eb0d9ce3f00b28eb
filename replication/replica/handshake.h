#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "base/byte_queue.h"
#include "base/result.h"
#include "io/socket.h"

namespace baton {

// What Baton's replicas add to their capabilities: they acknowledge each batch unasked.
inline constexpr std::string_view kEagerAckCapability = "eager-ack";

// What a Baton primary adds as it asks a replica to take over: it must not if it lacks writes.
inline constexpr std::string_view kLosslessCapability = "lossless-failover";
// The option of REPLCONF that lists further ids of the replica's data.
inline constexpr std::string_view kOtherIdsOption = "other-ids";

// Whether the other server is asked to become the primary.
enum class Takeover { kNone, kLossless, kForced };

// A snapshot that a primary has announced.
struct SnapshotOffer {
  std::string id;  // Empty from a primary that knows only SYNC.
  uint64_t offset = 0;
  // It has either a size, or a mark that follows it.
  std::optional<uint64_t> size;
  std::string mark;
  bool in_blocks = false;  // Only with a mark.
};

// A replica's side of the talk from PING to the first byte of a snapshot or the stream. Bytes go
// in and actions come out; the caller owns the socket and the timer.
class Handshake {
 public:
  struct Options {
    std::string user;
    std::string password;
    Endpoint announced;  // Without a host, the primary goes by the connection.
    std::string id;      // The history to continue, if any, and how much of it is held.
    uint64_t offset = 0;
    std::vector<std::string> other_ids;  // At `offset`, these name the same data.
    Takeover takeover = Takeover::kNone;
    // If the primary still has this id, stop before it makes another snapshot in vain.
    std::string refused_id;
  };

  struct NeedMore {};
  struct Send {
    std::string bytes;
  };
  struct AwaitSnapshot {};  // A full sync is agreed. Keep feeding.
  struct LoadSnapshot {
    SnapshotOffer offer;
  };
  struct Resume {
    std::string id;
  };
  struct StillRefused {};
  using Action =
      std::variant<NeedMore, Send, AwaitSnapshot, LoadSnapshot, Resume, StillRefused, Error>;

  explicit Handshake(Options options);

  Send Start() const;
  // Takes no more from `input` than belongs to the handshake. The last four actions end it.
  Action Feed(ByteQueue& input);

 private:
  enum class State { kAwaitPong, kAwaitAuth, kAwaitInfo, kAwaitReplconf, kAwaitPsync, kAwaitSize };

  struct Step {
    State state;
    std::string request;
  };

  Action Take(std::string_view line);
  Action TakePsyncReply(std::string_view line);
  Action TakeSize(std::string_view line);

  Options options_;
  State state_ = State::kAwaitPong;
  std::deque<Step> steps_;
  SnapshotOffer offer_;
};

}  // namespace baton

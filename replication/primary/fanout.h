#pragma once

#include <string>
#include <vector>

#include "base/byte_stream.h"
#include "base/clock.h"
#include "io/socket.h"

namespace baton {

// Sends the same bytes to several sockets, at the pace of the slowest. For the child of a diskless
// sync. A socket that fails, or takes nothing for `timeout`, is shut down, which tells both the
// parent and the replica. Append fails once none is left.
class Fanout final : public ByteSink {
 public:
  explicit Fanout(Millis timeout) : timeout_(timeout) {}

  // `first` is sent before all that is appended.
  void Add(const Socket& socket, std::string first);
  Status Append(std::string_view bytes) override;

 private:
  struct Target {
    const Socket* socket;
    std::string first;
    std::string_view rest;
    Instant last_progress;
  };

  // Returns false if the target is lost.
  bool Advance(Target& target, Instant now) const;

  Millis timeout_;
  std::vector<Target> targets_;
};

}  // namespace baton

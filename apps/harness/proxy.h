#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "harness/socket.h"

namespace baton::harness {

// A TCP proxy on a loopback port of its own, which can break the link in the ways that networks do.
// A fault is in force when its call returns. Any thread may call.
class Proxy {
 public:
  // From a primary to its replica is kToClient.
  enum Direction { kToClient, kToServer };

  static Result<Proxy> Start(Address target);
  Proxy(Proxy&&) noexcept;
  ~Proxy();

  Address address() const;
  // As arguments for REPLICAOF.
  std::string host() const { return address().host; }
  std::string port() const { return std::to_string(address().port); }

  // Closes both ends of every connection, and refuses new ones.
  void Cut();
  // Closes both ends of every connection, and goes on accepting.
  void DropConnections();
  // Swallows all bytes and closes, so that each end sees an open, silent connection.
  void BlackHole();
  // Holds bytes back, and loses none.
  void Stall(Direction direction = kToClient);
  void Throttle(uint64_t bytes_per_second, Direction direction = kToClient);
  // Passes `bytes` more, over all connections, and then acts as Cut or Stall does.
  void CutAfter(uint64_t bytes, Direction direction = kToClient);
  void StallAfter(uint64_t bytes, Direction direction = kToClient);
  // Passes `bytes` more, and flips the lowest bit of the next one.
  void CorruptAfter(uint64_t bytes, Direction direction = kToClient);
  // Ends every fault. Connections that went through a black hole are closed.
  void Restore();

  bool is_cut() const;
  // Totals since the start.
  uint64_t bytes_passed(Direction direction = kToClient) const;
  uint64_t connections_accepted() const;

 private:
  class Relay;
  explicit Proxy(std::unique_ptr<Relay> relay);

  std::unique_ptr<Relay> relay_;
};

}  // namespace baton::harness

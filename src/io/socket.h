#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/clock.h"
#include "base/result.h"

namespace baton {

struct Endpoint {
  std::string host;  // A name, an address, or the path of a Unix socket.
  int port = 0;

  // "host:port", with brackets around an IPv6 address.
  std::string ToString() const;
  bool operator==(const Endpoint&) const = default;
};

// The addresses of a host name, IPv4 first. Blocks.
Result<std::vector<std::string>> ResolveHost(const std::string& name);

// A non-blocking stream socket. Hosts are numeric here.
class Socket {
 public:
  // kUnsupported if this machine does not have the address or its family.
  static Result<Socket> Listen(const Endpoint& endpoint, int backlog);
  static Result<Socket> ListenUnix(const std::string& path, int permissions, int backlog);
  // Only starts to connect. Once the socket is writable, TakeError gives the outcome.
  static Result<Socket> Connect(const Endpoint& endpoint);

  explicit Socket(int fd) : fd_(fd) {}
  Socket(Socket&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
  ~Socket();

  int fd() const { return fd_; }

  // Nothing if no connection is waiting.
  Result<std::optional<Socket>> Accept() const;
  // These return how many bytes moved, which is 0 if the socket is not ready. When the peer has
  // closed its end, Receive fails with kTruncated.
  Result<size_t> Receive(std::span<char> buffer) const;
  Result<size_t> Send(std::string_view bytes) const;
  Status TakeError() const;
  // Ends the connection, also for other threads and processes that hold the socket.
  void Shutdown() const;

  void SetNoDelay(bool on) const;
  void SetKeepAlive(Seconds idle) const;

  Endpoint Peer() const;
  Endpoint Local() const;

 private:
  int fd_;
};

}  // namespace baton

#pragma once

#include <string>
#include <string_view>

#include "base/result.h"
#include "harness/descriptor.h"
#include "harness/wait.h"

namespace baton::harness {

inline constexpr char kLoopback[] = "127.0.0.1";

struct Address {
  std::string host;  // With port 0, the path of a Unix socket.
  int port = 0;

  // Reads "HOST:PORT" or "[IPV6]:PORT".
  static Result<Address> Parse(std::string_view text);
  std::string ToString() const;
  bool operator==(const Address&) const = default;
};

// A connected stream socket. After a failure other than kTimeout it is closed.
class Socket {
 public:
  Socket() = default;
  // `descriptor` must be non-blocking.
  explicit Socket(Descriptor descriptor) : descriptor_(std::move(descriptor)) {}
  static Result<Socket> Connect(const Address& address, Millis timeout = kPatience);

  Status Write(std::string_view bytes, Millis timeout = kPatience);
  // Waits for bytes, and appends those that have arrived to `buffer`.
  Status Read(std::string& buffer, Millis timeout = kPatience);

  // False once either end has closed it. Bytes may still be waiting to be read.
  bool connected() const;
  void Close() { descriptor_.Close(); }
  int descriptor() const { return descriptor_.get(); }

 private:
  Status Await(short events, Instant deadline);
  Error Fail(std::string cause);

  Descriptor descriptor_;
};

// A listening socket on loopback.
class Listener {
 public:
  Listener() = default;
  static Result<Listener> Open(int port);

  Result<Socket> Accept(Millis timeout = kPatience);
  int descriptor() const { return descriptor_.get(); }

 private:
  Descriptor descriptor_;
};

}  // namespace baton::harness

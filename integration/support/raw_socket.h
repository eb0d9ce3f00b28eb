#pragma once

#include <string>
#include <string_view>

#include "harness/socket.h"

namespace baton::integration {

// For tests of exact bytes: RESP3, bad input, or one side of the replication protocol. A read that
// times out or meets the end of the stream returns what there is.
class RawSocket {
 public:
  explicit RawSocket(const harness::Address& address);
  // Takes the next connection, to play a server.
  explicit RawSocket(harness::Listener& listener);

  // False if the peer has closed the connection.
  bool Send(std::string_view bytes) { return socket_.Write(bytes).ok(); }
  std::string Read(size_t size);
  // Up to and including `end`.
  std::string ReadThrough(std::string_view end);
  std::string ReadLine() { return ReadThrough("\r\n"); }
  // Fails the test if the peer does not close the connection.
  std::string ReadUntilClosed();
  void Close() { socket_.Close(); }

 private:
  explicit RawSocket(Result<harness::Socket> socket);
  std::string Take(size_t size);

  harness::Socket socket_;
  std::string unread_;
};

}  // namespace baton::integration

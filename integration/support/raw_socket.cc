#include "support/raw_socket.h"

#include <gtest/gtest.h>

namespace baton::integration {

RawSocket::RawSocket(const harness::Address& address)
    : RawSocket(harness::Socket::Connect(address)) {}

RawSocket::RawSocket(harness::Listener& listener) : RawSocket(listener.Accept()) {}

RawSocket::RawSocket(Result<harness::Socket> socket) {
  if (socket.ok()) {
    socket_ = std::move(*socket);
  } else {
    ADD_FAILURE() << "no connection: " << socket.error().Describe();
  }
}

std::string RawSocket::Read(size_t size) {
  while (unread_.size() < size && socket_.Read(unread_).ok()) {
  }
  return Take(size);
}

std::string RawSocket::ReadThrough(std::string_view end) {
  size_t searched = 0;
  do {
    const size_t found = unread_.find(end, searched);
    if (found != std::string::npos) return Take(found + end.size());
    searched = unread_.size() - std::min(unread_.size(), end.size());
  } while (socket_.Read(unread_).ok());
  return Take(unread_.size());
}

std::string RawSocket::ReadUntilClosed() {
  std::string rest = Read(std::string::npos);
  EXPECT_FALSE(socket_.connected()) << "the peer kept the connection open";
  return rest;
}

std::string RawSocket::Take(size_t size) {
  std::string bytes = unread_.substr(0, size);
  unread_.erase(0, size);
  return bytes;
}

}  // namespace baton::integration

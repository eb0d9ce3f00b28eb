#include "harness/port.h"

#include <netinet/in.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <string>

#include "base/random.h"

namespace baton::harness {
namespace {

// Below the range from which Linux gives outgoing connections their ports, and clear of the
// defaults of Redis Cluster (16379) and Sentinel (26379).
constexpr int kFirstPort = 17'000;
constexpr int kPortCount = 9'000;
constexpr int kAttempts = 1'000;

template <typename SocketAddress>
Descriptor Bind(int family, const SocketAddress& address) {
  Descriptor descriptor(socket(family, SOCK_STREAM | SOCK_CLOEXEC, 0));
  // A child that another thread forks holds this socket until its exec. With this option, that
  // keeps no server from the port.
  const int on = 1;
  setsockopt(descriptor.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
  if (bind(descriptor.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
    descriptor.Close();
  }
  return descriptor;
}

// A claim is a name in the abstract socket namespace, which the kernel frees with its process.
Descriptor Claim(int port) {
  sockaddr_un name{.sun_family = AF_UNIX};
  ("baton-port-" + std::to_string(port)).copy(name.sun_path + 1, sizeof name.sun_path - 1);
  return Bind(AF_UNIX, name);
}

bool IsUnused(int port) {
  return Bind(AF_INET, sockaddr_in{.sin_family = AF_INET, .sin_port = htons(port)}).is_open();
}

}  // namespace

Result<Port> Port::Reserve(int count) {
  Random random(SystemSeed());
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    Port port;
    port.number_ = kFirstPort + static_cast<int>(random.Below(kPortCount));
    for (int number = port.number_;; ++number) {
      if (number == port.number_ + count) return port;
      port.claims_.push_back(Claim(number));
      if (!port.claims_.back().is_open() || !IsUnused(number)) break;
    }
  }
  return Error{.code = ErrorCode::kBusy, .cause = "cannot find a free port on loopback"};
}

}  // namespace baton::harness

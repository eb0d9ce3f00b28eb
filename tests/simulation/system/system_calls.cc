// What the linker's --wrap puts in place of the system's calls; CMakeLists.txt lists them. No real
// socket or file can be opened.

#include <netinet/in.h>
#include <poll.h>
#include <pthread.h>
#include <sys/socket.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <tuple>

#include "simulation/system/fork.h"
#include "simulation/system/network.h"
#include "simulation/system/world.h"

namespace baton::sim {
namespace {

Network& Net() { return World::Get().network(); }

template <typename T>
T WithErrno(T result) {
  if (result >= 0) return result;
  errno = static_cast<int>(-result);
  return -1;
}

int PortOf(const sockaddr* address) {
  return ntohs(reinterpret_cast<const sockaddr_in*>(address)->sin_port);
}

int Describe(int port, sockaddr* address, socklen_t* size) {
  const sockaddr_in loopback{
      .sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
  std::memcpy(address, &loopback, *size = sizeof(loopback));
  return 0;
}

int CountReady(std::span<pollfd> entries) {
  int count = 0;
  for (pollfd& entry : entries) {
    const auto [read, write] = Net().Poll(
        entry.fd, {.read = (entry.events & POLLIN) != 0, .write = (entry.events & POLLOUT) != 0});
    entry.revents = static_cast<short>((read ? POLLIN : 0) | (write ? POLLOUT : 0));
    count += entry.revents != 0;
  }
  return count;
}

}  // namespace

extern "C" {

// --- Sockets ---

int __wrap_socket(int /*family*/, int /*type*/, int /*protocol*/) { return Net().Open(); }

int __wrap_socketpair(int /*family*/, int /*type*/, int /*protocol*/, int* ends) {
  std::tie(ends[0], ends[1]) = Net().OpenPair();
  return 0;
}

int __wrap_bind(int fd, const sockaddr* address, socklen_t /*size*/) {
  Net().Bind(fd, PortOf(address));
  return 0;
}

int __wrap_listen(int fd, int /*backlog*/) {
  Net().Listen(fd);
  return 0;
}

int __wrap_accept4(int fd, sockaddr* /*address*/, socklen_t* /*size*/, int /*flags*/) {
  return WithErrno(Net().Accept(fd));
}

int __wrap_connect(int fd, const sockaddr* address, socklen_t /*size*/) {
  Net().Connect(fd, PortOf(address));
  return WithErrno(-EINPROGRESS);
}

ssize_t __wrap_send(int fd, const char* bytes, size_t size, int /*flags*/) {
  if (!World::Get().process().script) return WithErrno(Net().Send(fd, {bytes, size}));
  ScriptSend(fd, {bytes, size});
  return static_cast<ssize_t>(size);
}

ssize_t __wrap_recv(int fd, char* buffer, size_t size, int /*flags*/) {
  return WithErrno(Net().Receive(fd, {buffer, size}));
}

int __wrap_poll(pollfd* entries, nfds_t count, int millis) {
  World& world = World::Get();
  const Instant deadline = millis < 0 ? Instant::max() : world.now() + Millis(millis);
  while (true) {
    const int ready = CountReady({entries, count});
    if (ready > 0 || world.now() >= deadline) return ready;
    world.Await(deadline);
  }
}

int __wrap_shutdown(int fd, int /*how*/) {
  Net().Shutdown(fd);
  return 0;
}

int __wrap_close(int fd) {
  Net().Close(fd);
  return 0;
}

int __wrap_setsockopt(int /*fd*/, int /*level*/, int /*option*/, const void* /*value*/,
                      socklen_t /*size*/) {
  return 0;
}

// Only SO_ERROR is ever asked for.
int __wrap_getsockopt(int fd, int /*level*/, int /*option*/, int* value, socklen_t* /*size*/) {
  *value = Net().ErrorOf(fd);
  return 0;
}

int __wrap_getsockname(int fd, sockaddr* address, socklen_t* size) {
  return Describe(Net().LocalPort(fd), address, size);
}

int __wrap_getpeername(int fd, sockaddr* address, socklen_t* size) {
  return Describe(Net().PeerPort(fd), address, size);
}

// --- The process ---

// All servers have the same, as in containers. Only a child at its work sees its own.
pid_t __wrap_getpid() {
  return World::Get().process().script ? World::Get().process().pid : World::kFirstPid;
}

void __wrap__Exit(int status) {
  World::Get().process().on_exit(status);
  World::Get().Sleep({});
  Panic("a process went on after its exit");
}

int __wrap_getentropy(char* buffer, size_t size) {
  std::generate_n(buffer, size, [] { return World::Exists() ? World::Get().random().Next() : 0; });
  return 0;
}

// Its holder is paused, and would never run again if this blocked.
int __wrap_pthread_mutex_lock(pthread_mutex_t* mutex) {
  while (pthread_mutex_trylock(mutex) != 0) World::Get().Sleep(Micros(200));
  return 0;
}

// The servers have their Disk. This keeps them from /proc and /sys.
int __wrap_open(const char* /*path*/, int /*flags*/) { return WithErrno(-ENOENT); }

// --- The heap, which all servers share, and whose figures differ from run to run ---

// baton::UsedMemory and baton::NetAllocatedByThread.
uint64_t __wrap__ZN5baton10UsedMemoryEv() { return 1 << 20; }
int64_t __wrap__ZN5baton20NetAllocatedByThreadEv() { return 0; }

}  // extern "C"

}  // namespace baton::sim

#include "simulation/system/network.h"

#include <algorithm>
#include <cerrno>

namespace baton::sim {
namespace {

constexpr int kFirstDescriptor = 200;  // Above the real ones.
constexpr int kFirstCallersPort = 10'000;
// No more than any reader has room for, which keeps the allocator's rounding out of the run.
constexpr size_t kMostReceived = 16 << 10;
constexpr Millis kLongestRetransmission{100};

}  // namespace

// --- Faults ---

void Network::MendAll() {
  links_.clear();
  Retransmit();
}

void Network::Reset(const Machine& one, const Machine& other) {
  for (Socket& socket : sockets_) {
    if (socket.peer == nullptr || socket.machine != &one || socket.peer->machine != &other)
      continue;
    Break(socket);
    Break(*socket.peer);
  }
}

void Network::PowerOff(Machine& machine) {
  machine.powered = false;
  for (Socket& socket : sockets_) {
    if (socket.machine == &machine) Break(socket);
  }
}

void Network::PowerOn(Machine& machine) {
  if (!std::exchange(machine.powered, true)) Retransmit();
}

void Network::Retransmit() {
  for (Socket& socket : sockets_) {
    if (socket.on_the_way.empty()) continue;
    world_.After(world_.UpTo(kLongestRetransmission), [this, &socket] { Deliver(socket); });
  }
}

const Process* Network::CallerAt(int port) const {
  const Socket& socket = sockets_[port - kFirstCallersPort];
  return socket.shut || socket.holders.empty() ? nullptr : socket.holders.front();
}

// --- Calls ---

Network::Socket& Network::NewSocket(Machine& machine) {
  const auto port = static_cast<int>(kFirstCallersPort + sockets_.size());
  return sockets_.emplace_back(Socket{.machine = &machine, .port = port});
}

int Network::NewDescriptor(Socket& socket) {
  int fd = kFirstDescriptor;
  while (Knows(fd)) ++fd;
  descriptors_[fd] = {&socket, &world_.process()};
  socket.holders.push_back(&world_.process());
  return fd;
}

void Network::Join(Socket& one, Socket& other) {
  one.peer = &other;
  other.peer = &one;
  one.room = other.room = world_.OneOf<size_t>({4 << 10, 64 << 10, 1 << 20});
}

int Network::Open() { return NewDescriptor(NewSocket(world_.process().machine)); }

std::pair<int, int> Network::OpenPair() {
  const std::pair ends{Open(), Open()};
  Join(SocketOf(ends.first), SocketOf(ends.second));
  SocketOf(ends.first).established = SocketOf(ends.second).established = true;
  return ends;
}

int Network::Duplicate(int fd) { return NewDescriptor(SocketOf(fd)); }

int Network::Accept(int fd) {
  auto& unaccepted = SocketOf(fd).unaccepted;
  if (unaccepted.empty()) return -EAGAIN;
  Socket& socket = *unaccepted.front();
  unaccepted.pop_front();
  return NewDescriptor(socket);
}

void Network::Connect(int fd, int port) {
  Socket& callee = NewSocket(*routes_.at(port));
  callee.port = port;
  Join(SocketOf(fd), callee);
  Post(SocketOf(fd), Packet::kConnect);
}

ssize_t Network::Send(int fd, std::string_view bytes) {
  if (!Knows(fd)) return -EBADF;
  Socket& socket = SocketOf(fd);
  if (socket.error != 0 || socket.shut) return -EPIPE;
  if (socket.room == 0) return -EAGAIN;
  bytes = bytes.substr(0, socket.room);
  if (world_.OneIn(30)) bytes = bytes.substr(0, 1 + world_.random().Below(bytes.size()));
  socket.room -= bytes.size();

  const size_t split = world_.OneIn(8) ? world_.random().Below(bytes.size()) : 0;
  if (split > 0) Post(socket, Packet::kData, bytes.substr(0, split));
  Post(socket, Packet::kData, bytes.substr(split));
  return std::ssize(bytes);
}

ssize_t Network::Receive(int fd, std::span<char> buffer) {
  Socket& socket = SocketOf(fd);
  if (socket.received.empty()) {
    if (socket.error != 0) return -socket.error;
    return socket.shut || socket.peer_shut ? 0 : -EAGAIN;
  }
  const size_t count = socket.received.copy(buffer.data(), std::min(buffer.size(), kMostReceived));
  socket.received.erase(0, count);
  if (socket.peer->room == 0) WakeHolders(*socket.peer);
  socket.peer->room += count;
  return static_cast<ssize_t>(count);
}

void Network::Shutdown(int fd) {
  Socket& socket = SocketOf(fd);
  if (std::exchange(socket.shut, true) || socket.peer == nullptr) return;
  if (socket.error == 0) Post(socket, Packet::kEnd);
  WakeHolders(socket);
}

void Network::Close(int fd) {
  const auto [socket, holder] = descriptors_.at(fd);
  socket->holders.erase(std::find(socket->holders.begin(), socket->holders.end(), holder));
  if (socket->holders.empty()) {
    if (!socket->received.empty()) Abort(*socket);
    for (Socket* unaccepted : socket->unaccepted) Abort(*unaccepted);
    if (socket->peer == nullptr) listeners_.erase(socket->port);
    Shutdown(fd);
  }
  descriptors_.erase(fd);
}

void Network::CloseAll(const Process& process) {
  for (auto next = descriptors_.begin(); next != descriptors_.end();) {
    const auto [fd, descriptor] = *next++;
    if (descriptor.holder == &process) Close(fd);
  }
}

Watcher::Ready Network::Poll(int fd, Watcher::Ready wanted) {
  const Socket& socket = SocketOf(fd);
  if (socket.error != 0 && (wanted.read || wanted.write)) return {.read = true, .write = true};
  const bool has_news = !socket.received.empty() || !socket.unaccepted.empty() || socket.peer_shut;
  return {.read = wanted.read && (has_news || socket.shut),
          .write = wanted.write && ((socket.established && socket.room > 0) || socket.shut)};
}

// --- Packets ---

void Network::Post(Socket& from, Packet::Kind kind, std::string_view bytes) {
  const Micros delay = world_.UpTo(links_[{from.machine, from.peer->machine}].delay);
  from.on_the_way.push_back({kind, world_.now() + delay, std::string(bytes)});
  world_.After(delay, [this, &from] { Deliver(from); });
}

void Network::Deliver(Socket& from) {
  Socket& to = *from.peer;
  if (!to.machine->powered || links_[{from.machine, to.machine}].cut) return;
  while (!from.on_the_way.empty() && from.on_the_way.front().arrival <= world_.now()) {
    const Packet packet = std::move(from.on_the_way.front());
    from.on_the_way.pop_front();
    Arrive(to, packet);
  }
}

void Network::Arrive(Socket& socket, const Packet& packet) {
  world_.Record(packet.bytes);
  if (packet.kind == Packet::kReset) return Break(socket);
  const bool unwanted = (packet.kind == Packet::kData && socket.shut) ||
                        (packet.kind == Packet::kConnect && !listeners_.contains(socket.port));
  if (socket.error != 0 || unwanted) return Post(socket, Packet::kReset);

  if (packet.kind == Packet::kConnect) {
    Socket& listener = *listeners_[socket.port];
    listener.unaccepted.push_back(&socket);
    WakeHolders(listener);
    Post(socket, Packet::kAccept);
  }
  socket.established = true;
  socket.peer_shut = packet.kind == Packet::kEnd;
  socket.received += packet.bytes;
  WakeHolders(socket);
}

void Network::Break(Socket& socket) {
  if (socket.error == 0) socket.error = socket.established ? ECONNRESET : ECONNREFUSED;
  socket.on_the_way.clear();
  WakeHolders(socket);
}

void Network::Abort(Socket& socket) {
  if (socket.error != 0) return;
  socket.error = ECONNRESET;
  Post(socket, Packet::kReset);
}

void Network::WakeHolders(const Socket& socket) {
  for (Process* holder : socket.holders) world_.Wake(*holder);
}

}  // namespace baton::sim

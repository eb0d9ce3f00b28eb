#pragma once

#include <deque>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "io/loop.h"
#include "simulation/system/world.h"

namespace baton::sim {

// TCP between the machines, which are told apart by port. Bytes arrive in order, late and in
// pieces. Those on a cut link wait until it is mended, as if they were being sent again and again.
//
// The calls with a descriptor are the running process's, and return a negative errno on failure.
class Network {
 public:
  explicit Network(World& world) : world_(world) {}

  // --- Faults ---

  void Route(int port, Machine& machine) { routes_[port] = &machine; }
  // These hold in one direction.
  void Cut(const Machine& from, const Machine& to) { links_[{&from, &to}].cut = true; }
  void Slow(const Machine& from, const Machine& to, Micros delay) {
    links_[{&from, &to}].delay = delay;
  }
  void MendAll();
  // Breaks the connections between the two, and loses what is on the way.
  void Reset(const Machine& one, const Machine& other);
  // Its sockets go without a word to their peers. Call it before its processes end.
  void PowerOff(Machine& machine);
  void PowerOn(Machine& machine);

  // The process that has connected from this port, while it still uses the connection.
  const Process* CallerAt(int port) const;

  // --- Calls ---

  bool Knows(int fd) const { return descriptors_.contains(fd); }
  int Open();
  std::pair<int, int> OpenPair();
  int Duplicate(int fd);
  void Bind(int fd, int port) { SocketOf(fd).port = port; }
  void Listen(int fd) { listeners_[SocketOf(fd).port] = &SocketOf(fd); }
  int Accept(int fd);
  // Only starts to.
  void Connect(int fd, int port);
  ssize_t Send(int fd, std::string_view bytes);
  ssize_t Receive(int fd, std::span<char> buffer);
  void Shutdown(int fd);
  void Close(int fd);
  void CloseAll(const Process& process);

  // Which of `wanted` it is ready for. If a change may alter that, the process is woken.
  Watcher::Ready Poll(int fd, Watcher::Ready wanted);
  int ErrorOf(int fd) { return SocketOf(fd).error; }
  int LocalPort(int fd) { return SocketOf(fd).port; }
  int PeerPort(int fd) { return SocketOf(fd).peer->port; }

 private:
  struct Packet {
    enum Kind { kConnect, kAccept, kData, kEnd, kReset } kind;
    Instant arrival;
    std::string bytes;
  };

  struct Socket {
    Machine* machine;
    int port = 0;
    Socket* peer = nullptr;
    std::vector<Process*> holders;
    std::deque<Socket*> unaccepted;

    std::deque<Packet> on_the_way;
    size_t room = 0;  // For bytes that the peer has not read.
    std::string received;

    bool established = false;
    bool shut = false;
    bool peer_shut = false;
    int error = 0;
  };

  struct Descriptor {
    Socket* socket;
    Process* holder;
  };

  struct Link {
    bool cut = false;
    Micros delay{200};
  };

  Socket& SocketOf(int fd) { return *descriptors_.at(fd).socket; }
  Socket& NewSocket(Machine& machine);
  int NewDescriptor(Socket& socket);
  void Join(Socket& one, Socket& other);
  void Post(Socket& from, Packet::Kind kind, std::string_view bytes = {});
  void Deliver(Socket& from);
  void Arrive(Socket& socket, const Packet& packet);
  void Break(Socket& socket);
  void Abort(Socket& socket);
  void Retransmit();
  void WakeHolders(const Socket& socket);

  World& world_;
  std::map<int, Machine*> routes_;
  std::map<std::pair<const Machine*, const Machine*>, Link> links_;  // Never walked.
  std::deque<Socket> sockets_;
  std::map<int, Socket*> listeners_;
  std::map<int, Descriptor> descriptors_;
};

}  // namespace baton::sim

#include "harness/proxy.h"

#include <poll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>

#include <algorithm>
#include <cerrno>
#include <condition_variable>
#include <limits>
#include <mutex>
#include <thread>
#include <vector>

#include "harness/port.h"

namespace baton::harness {
namespace {

constexpr uint64_t kNever = std::numeric_limits<uint64_t>::max();
constexpr size_t kChunkSize = 64 * 1024;
constexpr Millis kThrottleStep{5};

// The faults of one direction. Positions count the bytes passed in it.
struct Faults {
  uint64_t cut_at = kNever;
  uint64_t stall_at = kNever;
  uint64_t corrupt_at = kNever;
  uint64_t bytes_per_second = 0;  // 0 for no limit.
  Instant next_turn;              // When the throttle lets more through.
};

// Both arrays are indexed by Proxy::Direction.
struct Connection {
  Socket destination[2];
  std::string unsent[2];
  bool swallowed = false;
  bool ended = false;

  Socket& source(int direction) { return destination[1 - direction]; }
};

}  // namespace

// The proxy's thread and all that it owns. Other threads reach the state through Change and Read.
class Proxy::Relay {
 public:
  struct State {
    Listener listener;
    std::vector<Connection> connections;
    Faults faults[2];
    uint64_t passed[2] = {};
    uint64_t accepted = 0;
    bool black_hole = false;
    bool stopping = false;

    void Cut() {
      shutdown(listener.descriptor(), SHUT_RDWR);  // A forked child may hold it too.
      listener = {};
      connections.clear();
      for (Faults& direction : faults) direction.cut_at = kNever;
    }
  };

  Relay(Address target, Port port, Listener listener)
      : target_(std::move(target)),
        port_(std::move(port)),
        state_{.listener = std::move(listener)},
        thread_([this] { Run(); }) {}

  ~Relay() {
    Change([](State& state) { state.stopping = true; });
    thread_.join();
  }

  Address address() const { return port_.address(); }

  // Waits until the thread is out of poll, since a socket stays open while it is being polled.
  void Change(FunctionRef<void(State&)> change) {
    std::unique_lock lock(mutex_);
    ++changes_waiting_;
    eventfd_write(wake_.get(), 1);
    turn_.wait(lock, [this] { return !polling_; });
    change(state_);
    --changes_waiting_;
    turn_.notify_all();
  }

  template <typename F>
  auto Read(const F& read) {
    const std::lock_guard lock(mutex_);
    return read(state_);
  }

 private:
  void Run() {
    std::unique_lock lock(mutex_);
    while (!state_.stopping) {
      std::vector<pollfd> watched = Watched();
      const bool throttled = state_.faults[0].bytes_per_second || state_.faults[1].bytes_per_second;
      polling_ = true;
      lock.unlock();
      poll(watched.data(), watched.size(), throttled ? kThrottleStep.count() : -1);
      lock.lock();
      polling_ = false;

      eventfd_t count = 0;
      if (watched[0].revents != 0) eventfd_read(wake_.get(), &count);
      Serve(watched);
      turn_.notify_all();
      turn_.wait(lock, [this] { return changes_waiting_ == 0; });
    }
  }

  // The wake-up, the listener, and then what each direction of each connection waits for.
  std::vector<pollfd> Watched() {
    std::vector<pollfd> watched{{wake_.get(), POLLIN}, {state_.listener.descriptor(), POLLIN}};
    for (Connection& connection : state_.connections) {
      for (const int direction : {kToClient, kToServer}) {
        if (!connection.unsent[direction].empty()) {
          watched.push_back({connection.destination[direction].descriptor(), POLLOUT});
        } else {
          const bool may_read = connection.swallowed || Allowance(direction) > 0;
          watched.push_back({may_read ? connection.source(direction).descriptor() : -1, POLLIN});
        }
      }
    }
    return watched;
  }

  void Serve(const std::vector<pollfd>& watched) {
    size_t index = 2;
    for (Connection& connection : state_.connections) {
      for (const int direction : {kToClient, kToServer}) {
        if (watched[index++].revents == 0 || connection.ended) continue;
        if (connection.unsent[direction].empty()) Take(connection, direction);
        Deliver(connection, direction);
      }
    }
    std::erase_if(state_.connections, [](const Connection& each) { return each.ended; });
    if (watched[1].revents != 0) Accept();
    if (CutIsDue(kToClient) || CutIsDue(kToServer)) state_.Cut();
  }

  void Accept() {
    auto client = state_.listener.Accept(Millis::zero());
    if (!client.ok()) return;
    ++state_.accepted;
    Connection connection{.swallowed = state_.black_hole};
    connection.destination[kToClient] = std::move(*client);
    if (!connection.swallowed) {
      auto server = Socket::Connect(target_);
      if (!server.ok()) return;
      connection.destination[kToServer] = std::move(*server);
    }
    state_.connections.push_back(std::move(connection));
  }

  // How many bytes the faults let through now.
  size_t Allowance(int direction) const {
    const Faults& faults = state_.faults[direction];
    const uint64_t stop = std::min(faults.cut_at, faults.stall_at);
    const uint64_t size = std::min(kChunkSize, stop - state_.passed[direction]);
    if (faults.bytes_per_second == 0) return size;
    if (Now() < faults.next_turn) return 0;
    return std::min(size, faults.bytes_per_second * kThrottleStep.count() / 1000 + 1);
  }

  void Take(Connection& connection, int direction) {
    const size_t allowance = connection.swallowed ? kChunkSize : Allowance(direction);
    if (allowance == 0) return;
    char chunk[kChunkSize];
    const ssize_t size = recv(connection.source(direction).descriptor(), chunk, allowance, 0);
    if (size < 0 && errno == EAGAIN) return;
    if (size <= 0) {
      connection.source(direction).Close();
      connection.ended = !connection.swallowed || !connection.destination[direction].connected();
      return;
    }
    if (connection.swallowed) return;

    Faults& faults = state_.faults[direction];
    const uint64_t corrupt_index = faults.corrupt_at - state_.passed[direction];
    if (corrupt_index < static_cast<uint64_t>(size)) chunk[corrupt_index] ^= 1;
    state_.passed[direction] += size;
    if (faults.bytes_per_second != 0) {
      faults.next_turn = std::max(faults.next_turn, Now() - kThrottleStep) +
                         Micros(size * 1'000'000 / faults.bytes_per_second);
    }
    connection.unsent[direction].assign(chunk, size);
  }

  // Bytes for an end that has gone are dropped. What it sent before is still passed on.
  static void Deliver(Connection& connection, int direction) {
    std::string& unsent = connection.unsent[direction];
    if (unsent.empty()) return;
    const int destination = connection.destination[direction].descriptor();
    const ssize_t sent = send(destination, unsent.data(), unsent.size(), MSG_NOSIGNAL);
    if (sent >= 0 || errno != EAGAIN) unsent.erase(0, sent >= 0 ? sent : unsent.size());
  }

  bool CutIsDue(int direction) const {
    const auto delivered = [&](const Connection& each) { return each.unsent[direction].empty(); };
    return state_.passed[direction] == state_.faults[direction].cut_at &&
           std::ranges::all_of(state_.connections, delivered);
  }

  const Address target_;
  const Port port_;
  const Descriptor wake_{eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)};
  std::mutex mutex_;
  std::condition_variable turn_;
  State state_;
  bool polling_ = false;
  int changes_waiting_ = 0;
  std::thread thread_;
};

Result<Proxy> Proxy::Start(Address target) {
  BATON_ASSIGN(auto port, Port::Reserve());
  BATON_ASSIGN(auto listener, Listener::Open(port.number()));
  return Proxy(std::make_unique<Relay>(std::move(target), std::move(port), std::move(listener)));
}

Proxy::Proxy(std::unique_ptr<Relay> relay) : relay_(std::move(relay)) {}
Proxy::Proxy(Proxy&&) noexcept = default;
Proxy::~Proxy() = default;

Address Proxy::address() const { return relay_->address(); }

void Proxy::Cut() {
  relay_->Change([](Relay::State& state) { state.Cut(); });
}

void Proxy::DropConnections() {
  relay_->Change([](Relay::State& state) { state.connections.clear(); });
}

void Proxy::BlackHole() {
  relay_->Change([](Relay::State& state) {
    state.black_hole = true;
    for (Connection& connection : state.connections) {
      connection.swallowed = true;
      for (std::string& unsent : connection.unsent) unsent.clear();
    }
  });
}

void Proxy::Stall(Direction direction) { StallAfter(0, direction); }

void Proxy::Throttle(uint64_t bytes_per_second, Direction direction) {
  relay_->Change(
      [&](Relay::State& state) { state.faults[direction].bytes_per_second = bytes_per_second; });
}

void Proxy::CutAfter(uint64_t bytes, Direction direction) {
  if (bytes == 0) return Cut();
  relay_->Change([&](Relay::State& state) {
    state.faults[direction].cut_at = state.passed[direction] + bytes;
  });
}

void Proxy::StallAfter(uint64_t bytes, Direction direction) {
  relay_->Change([&](Relay::State& state) {
    state.faults[direction].stall_at = state.passed[direction] + bytes;
  });
}

void Proxy::CorruptAfter(uint64_t bytes, Direction direction) {
  relay_->Change([&](Relay::State& state) {
    state.faults[direction].corrupt_at = state.passed[direction] + bytes;
  });
}

void Proxy::Restore() {
  relay_->Change([this](Relay::State& state) {
    state.black_hole = false;
    for (Faults& faults : state.faults) faults = {};
    std::erase_if(state.connections, [](const Connection& each) { return each.swallowed; });
    if (state.listener.descriptor() >= 0) return;
    auto listener = Listener::Open(address().port);
    if (!listener.ok()) Panic("a proxy lost its reserved port: " + listener.error().Describe());
    state.listener = std::move(*listener);
  });
}

bool Proxy::is_cut() const {
  return relay_->Read([](const Relay::State& state) { return state.listener.descriptor() < 0; });
}

uint64_t Proxy::bytes_passed(Direction direction) const {
  return relay_->Read([&](const Relay::State& state) { return state.passed[direction]; });
}

uint64_t Proxy::connections_accepted() const {
  return relay_->Read([](const Relay::State& state) { return state.accepted; });
}

}  // namespace baton::harness

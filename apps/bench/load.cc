#include "bench/load.h"

#include <sys/epoll.h>
#include <sys/socket.h>

#include <algorithm>
#include <cerrno>
#include <vector>

#include "base/text.h"

namespace baton::bench {
namespace {

class LoadClient {
 public:
  explicit LoadClient(harness::Socket socket) : socket_(std::move(socket)) {}

  Status Send(Script script) {
    exchange_.request.clear();
    exchange_.reply.clear();
    exchange_.operations = 1;
    received_ = 0;
    script(turn_++, exchange_);
    sent_ = harness::Now();
    return socket_.Write(exchange_.request);
  }

  // Returns whether the reply is complete.
  Result<bool> Receive() {
    char chunk[16 * 1024];
    const ssize_t size = recv(socket_.descriptor(), chunk, sizeof chunk, 0);
    if (size < 0 && errno == EAGAIN) return false;
    if (size <= 0) return Invalid("the server closed a connection under load");
    const std::string_view bytes(chunk, size);
    if (!std::string_view(exchange_.reply).substr(received_).starts_with(bytes)) {
      return Invalid("a wrong reply under load: " + Quote(bytes.substr(0, 200)));
    }
    received_ += size;
    return received_ == exchange_.reply.size();
  }

  uint64_t operations() const { return exchange_.operations; }
  Instant sent() const { return sent_; }

 private:
  harness::Socket socket_;
  Exchange exchange_;
  Instant sent_;
  size_t received_ = 0;
  uint64_t turn_ = 0;
};

}  // namespace

Result<LoadResult> RunLoad(const harness::Server& server, const LoadPlan& plan, Script script) {
  const harness::Descriptor poller(epoll_create1(EPOLL_CLOEXEC));
  std::vector<LoadClient> clients;
  for (int i = 0; i < plan.clients; ++i) {
    BATON_ASSIGN(auto socket, harness::Socket::Connect(server.address()));
    epoll_event event{.events = EPOLLIN, .data = {.fd = i}};
    if (epoll_ctl(poller.get(), EPOLL_CTL_ADD, socket.descriptor(), &event) != 0) {
      return SystemError("watch a connection", server.address().ToString(), errno);
    }
    clients.emplace_back(std::move(socket));
  }

  LoadResult result;
  BATON_ASSIGN(const Micros cpu_before, server.process().CpuTime());
  const Instant start = harness::Now();
  for (LoadClient& client : clients) BATON_TRY(client.Send(script));
  std::vector<epoll_event> events(clients.size());
  for (int busy = plan.clients; busy > 0;) {
    const int ready = epoll_wait(poller.get(), events.data(), plan.clients,
                                 static_cast<int>(harness::kPatience.count()));
    if (ready == 0) return Error{.code = ErrorCode::kTimeout, .cause = "no reply under load"};
    result.elapsed = harness::Now() - start;
    for (int i = 0; i < ready; ++i) {
      LoadClient& client = clients[events[i].data.fd];
      BATON_ASSIGN(const bool answered, client.Receive());
      if (!answered) continue;
      result.operations += client.operations();
      result.longest_round_trip =
          std::max(result.longest_round_trip, start + result.elapsed - client.sent());
      if (result.operations < plan.operations && result.elapsed < plan.duration) {
        BATON_TRY(client.Send(script));
      } else {
        --busy;
      }
    }
  }
  BATON_ASSIGN(const Micros cpu_after, server.process().CpuTime());
  result.server_cpu = cpu_after - cpu_before;
  BATON_TRY(harness::CheckInterrupt());
  return result;
}

}  // namespace baton::bench

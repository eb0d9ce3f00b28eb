#include "bench/load.h"

#include <sys/epoll.h>
#include <sys/socket.h>

#include <cerrno>
#include <vector>

#include "base/text.h"

namespace baton::bench {
namespace {

using Script = FunctionRef<void(uint64_t, Exchange&)>;

class LoadClient {
 public:
  explicit LoadClient(harness::Socket socket) : socket_(std::move(socket)) {}

  Status Send(Script script) {
    exchange_.request.clear();
    exchange_.reply.clear();
    exchange_.operations = 1;
    received_ = 0;
    script(turn_++, exchange_);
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

 private:
  harness::Socket socket_;
  Exchange exchange_;
  size_t received_ = 0;
  uint64_t turn_ = 0;
};

}  // namespace

Result<LoadResult> RunLoad(const harness::Address& server, const LoadPlan& plan, Script script) {
  const harness::Descriptor poller(epoll_create1(EPOLL_CLOEXEC));
  std::vector<LoadClient> clients;
  for (int i = 0; i < plan.clients; ++i) {
    BATON_ASSIGN(auto socket, harness::Socket::Connect(server));
    epoll_event event{.events = EPOLLIN, .data = {.fd = i}};
    if (epoll_ctl(poller.get(), EPOLL_CTL_ADD, socket.descriptor(), &event) != 0) {
      return SystemError("watch a connection", server.ToString(), errno);
    }
    clients.emplace_back(std::move(socket));
  }

  LoadResult result;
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
      if (result.operations < plan.operations && result.elapsed < plan.duration) {
        BATON_TRY(client.Send(script));
      } else {
        --busy;
      }
    }
  }
  return result;
}

}  // namespace baton::bench

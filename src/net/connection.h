#pragma once

#include <optional>

#include "engine/client.h"
#include "engine/request_batch.h"
#include "io/loop.h"
#include "io/socket.h"

namespace baton {

class Engine;
class Server;

// One accepted socket: moves its bytes to and from a Client, and runs its requests.
class Connection final : public Transport {
 public:
  Connection(Server& server, Engine& engine, Loop& loop, Socket socket, bool is_unix);

  Client& client() { return client_; }

  // Runs the requests that are in, as far as the client can go.
  void RunRequests();
  // Sends what the socket takes, and asks to be told when it takes more.
  void Send();
  // Enforces the limits that depend on time, and returns idle memory.
  void Tick();

  void Wake() override;
  void Close() override;
  const Socket* socket() const override { return socket_ ? &*socket_ : nullptr; }

 private:
  friend class Server;

  void OnReady(Watcher::Ready ready);
  void Receive();
  bool RunOne(Argv argv);
  void EnforceOutputLimit();
  void Drop(std::string_view reason);

  Server& server_;
  Engine& engine_;
  std::optional<Socket> socket_;  // These two are empty once it is closed.
  std::optional<Watcher> watcher_;
  Client client_{*this};
  RequestBatch batch_;
  bool woken_ = false;    // In the server's list.
  bool stalled_ = false;  // It stopped with requests still to run.
  std::optional<Instant> over_soft_limit_since_;
};

}  // namespace baton

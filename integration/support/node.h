#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "harness/contents.h"
#include "harness/server.h"

namespace baton::integration {

using harness::Client;
using harness::Command;
using harness::Contents;
using harness::Reply;
using Flags = std::vector<std::string>;

// A handle to a server of the running test; copies are the same server. What goes wrong in a call
// fails the test. Get one from IntegrationTest.
class Node {
 public:
  explicit Node(std::unique_ptr<harness::Server> server);

  // These share one connection, which is opened again whenever the server has closed it.
  template <typename... A>
  Reply Run(const A&... args) const {
    return client().Run(args...);
  }
  Reply Run(const Command& command) const { return client().Run(command); }
  std::vector<Reply> Pipeline(const std::vector<Command>& commands) const;
  // A field of any INFO section: "" or -1 if it is absent.
  std::string Info(std::string_view field) const;
  int64_t InfoNumber(std::string_view field) const;
  harness::InfoFields ReadInfo() const;
  // The value that CONFIG GET gives.
  std::string Setting(std::string_view name) const;
  // Sets `prefix`0 and up to random values that do not compress.
  void Fill(int keys, size_t value_size = 100, std::string_view prefix = "key:") const;

  // Another connection. Like the shared one, it uses the password of a --requirepass flag.
  Client Connect() const { return server().Connect(); }
  Contents Dump() const;

  // Starts on the same folder and port as before, and waits until the data is loaded. Flags, if
  // given, replace the earlier ones.
  void Start(std::optional<Flags> flags = {}) const;
  // Like Start, without waiting.
  void Launch(std::optional<Flags> flags = {}) const;
  // Sends SIGTERM. Both return the exit code, or -1 if the server does not end.
  int Stop() const;
  int WaitForExit() const;
  // Stops the server if it runs, which must succeed, and starts it.
  void Restart(std::optional<Flags> flags = {}) const;
  // kill -9, of its forked children too.
  void Kill() const { server().Kill(); }
  // Such as SIGSTOP and SIGCONT.
  void Signal(int signal) const { server().process().Signal(signal); }
  // A full disk for this process; nothing lifts it. The log is a file too, so leave it room.
  void LimitFileSize(std::optional<uint64_t> bytes) const;

  // What it has printed since its latest start.
  std::string Log() const { return server().Log(); }
  std::string host() const { return address().host; }
  std::string port() const { return std::to_string(address().port); }
  harness::Address address() const { return server().address(); }
  std::string dir() const { return server().dir(); }
  // The path of a file in its data folder.
  std::string Path(std::string_view name) const;
  bool running() const { return server().running(); }
  // For the rest: process(), config_path(), WriteConfig(), options().
  harness::Server& server() const { return *state_->server; }

 private:
  struct State {
    std::unique_ptr<harness::Server> server;
    std::optional<Client> client;
  };

  Client& client() const;
  void PrepareStart(std::optional<Flags> flags) const;

  std::shared_ptr<State> state_;
};

}  // namespace baton::integration

#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "harness/client.h"
#include "harness/port.h"
#include "harness/process.h"
#include "harness/scratch.h"

namespace baton::harness {

struct ServerOptions {
  std::string program;            // A path, or a name for FindProgram.
  std::vector<std::string> args;  // After the config file, so they win over it.
  std::vector<std::string> environment;
  std::optional<uint64_t> file_size_limit;
  ClientOptions client;  // How to log in.
};

// A Redis-style server or a Sentinel, with a port and a scratch folder that outlast its restarts.
// It listens on loopback only and runs in dir(). Its config file and its log lie outside dir().
class Server {
 public:
  // Makes the folders and a config file without further settings. Does not start the server.
  static Result<std::unique_ptr<Server>> Create(ServerOptions options);

  // Replaces the config file with the port, the address and then `settings`.
  Status WriteConfig(std::string_view settings);
  // Changes apply from the next start.
  ServerOptions& options() { return options_; }

  // Starts the process without waiting for it, killing any earlier one. See Process on threads.
  Status Launch();
  // Launches, and waits until the server answers and has loaded its data. If it exits instead, the
  // error quotes its log.
  Status Start(Millis timeout = kPatience);
  // Sends SIGTERM and returns the exit code.
  Result<int> Stop(Millis timeout = kPatience);
  void Kill();

  bool launched() const { return process_.has_value(); }
  bool running() const { return process_ && !process_->exit_code(); }
  // The latest process. Only after a launch.
  const Process& process() const { return *process_; }

  Client Connect() const { return Client(address(), options_.client); }
  Address address() const { return port_.address(); }
  std::string dir() const { return folder_.Path("data"); }
  std::string config_path() const { return folder_.Path("server.conf"); }

  // All that the server has printed since its latest launch.
  std::string Log() const;
  // The last lines that it printed, earlier launches included.
  std::string LogTail(size_t lines) const;

 private:
  Server(ServerOptions options, Port port, ScratchFolder folder);
  std::string WholeLog() const;

  ServerOptions options_;
  Port port_;
  ScratchFolder folder_;
  size_t log_start_ = 0;
  std::optional<Process> process_;  // Last, so that it ends before its folder goes.
};

}  // namespace baton::harness

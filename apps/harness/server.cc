#include "harness/server.h"

#include <fmt/core.h>

#include <algorithm>
#include <csignal>

#include "base/file_system.h"

namespace baton::harness {
namespace {

constexpr char kLogName[] = "server.log";
constexpr size_t kLogLinesInErrors = 12;

}  // namespace

Server::Server(ServerOptions options, Port port, ScratchFolder folder)
    : options_(std::move(options)), port_(std::move(port)), folder_(std::move(folder)) {}

Result<std::unique_ptr<Server>> Server::Create(ServerOptions options) {
  BATON_ASSIGN(auto port, Port::Reserve());
  BATON_ASSIGN(auto folder, ScratchFolder::Create());
  std::unique_ptr<Server> server(
      new Server(std::move(options), std::move(port), std::move(folder)));
  BATON_TRY(SystemFiles().MakeFolder(server->dir()));
  BATON_TRY(server->WriteConfig(""));
  return server;
}

Status Server::WriteConfig(std::string_view settings) {
  return WriteFile(config_path(),
                   fmt::format("port {}\nbind {}\n{}\n", port_.number(), kLoopback, settings));
}

Status Server::Launch() {
  process_.reset();
  log_start_ = WholeLog().size();
  ProcessOptions options{.command = {options_.program, config_path()},
                         .folder = dir(),
                         .output = folder_.Path(kLogName),
                         .environment = options_.environment,
                         .file_size_limit = options_.file_size_limit};
  options.command.insert(options.command.end(), options_.args.begin(), options_.args.end());
  BATON_ASSIGN(auto process, Process::Start(options));
  process_.emplace(std::move(process));
  return {};
}

Status Server::Start(Millis timeout) {
  BATON_TRY(Launch());
  std::optional<Client> client;
  const auto settled = [&] {
    if (!running()) return true;
    if (!client || !client->connected()) client = Connect();
    const Reply pong = client->Run("PING");
    return pong.arrived() && !pong.IsError("LOADING");
  };
  BATON_TRY(WaitUntil(options_.program + " to start", settled, timeout));
  if (running()) return {};
  return Error{.code = ErrorCode::kIo,
               .cause = fmt::format("exited with code {} at start-up. Its log ends:\n{}",
                                    *process_->exit_code(), LogTail(kLogLinesInErrors)),
               .place = options_.program};
}

Result<int> Server::Stop(Millis timeout) {
  if (!process_) return Invalid("the server was never started");
  process_->Signal(SIGTERM);
  return process_->Wait(timeout);
}

void Server::Kill() {
  if (process_) process_->Kill();
}

std::string Server::Log() const { return WholeLog().erase(0, log_start_); }

std::string Server::LogTail(size_t lines) const {
  std::string log = WholeLog();
  if (log.ends_with('\n')) log.pop_back();
  const auto start = std::find_if(log.rbegin(), log.rend(),
                                  [&](char byte) { return byte == '\n' && --lines == 0; });
  return {start.base(), log.end()};
}

std::string Server::WholeLog() const {
  auto log = ReadWholeFile(SystemFiles(), folder_.Path(kLogName));
  return log.ok() ? std::move(*log) : std::string();
}

}  // namespace baton::harness

#include "bench/contender.h"

#include <fmt/core.h>

namespace baton::bench {

Result<Contender> Contender::Identify(const std::string& program) {
  Contender contender{.program = program};
  BATON_ASSIGN(const auto server, contender.Start());
  const harness::InfoFields info = server->Connect().ReadInfo();
  contender.is_baton = info.Get("server_name") == "baton";
  contender.name = harness::DescribeServer(info);
  return contender;
}

Result<std::unique_ptr<Server>> Contender::Prepare(Flags flags) const {
  flags.insert(flags.begin(), {"--repl-diskless-sync-delay", "0"});
  return Server::Create(
      {.program = program, .args = std::move(flags), .client = {.timeout = kStepTimeout}});
}

Result<std::unique_ptr<Server>> Contender::Start(Flags flags) const {
  BATON_ASSIGN(auto server, Prepare(std::move(flags)));
  BATON_TRY(server->Start());
  return server;
}

Result<std::unique_ptr<Server>> Contender::StartReplicaOf(const Server& primary,
                                                          Flags flags) const {
  const harness::Address address = primary.address();
  flags.insert(flags.end(), {"--replicaof", address.host, std::to_string(address.port)});
  BATON_ASSIGN(auto replica, Start(std::move(flags)));
  BATON_TRY(WaitUntilCaughtUp(*replica, primary));
  return replica;
}

Status WaitUntilCaughtUp(const Server& replica, const Server& primary) {
  Client ahead = primary.Connect();
  Client behind = replica.Connect();
  const auto done = [&] {
    const harness::InfoFields goal = ahead.ReadInfo("replication");
    const bool lost = !ahead.connected() || !behind.connected();
    return lost || harness::HasCaughtUp(behind.ReadInfo("replication"), goal);
  };
  BATON_TRY(harness::WaitUntil("the replica to catch up", done, kStepTimeout));
  BATON_TRY(ahead.Try("PING"));
  return behind.Try("PING").status();
}

Result<double> TimeSync(const Server& replica, const Server& primary, const harness::Address& via) {
  Client client = replica.Connect();
  const Instant start = harness::Now();
  BATON_TRY(client.Try("REPLICAOF", via.host, via.port));
  BATON_TRY(WaitUntilCaughtUp(replica, primary));
  return harness::ToSeconds(harness::Now() - start);
}

Status Expect(const Server& server, const Command& command, const Reply& expected) {
  const Reply reply = server.Connect().Run(command);
  if (reply == expected) return {};
  return Invalid(fmt::format("wrong data: {} gave {:.200}, not {:.200}",
                             Reply::Strings(command).ToString(), reply.ToString(),
                             expected.ToString()));
}

Status ExpectInfo(const Server& server, std::string_view field, std::string_view expected) {
  const std::string value = server.Connect().Info(field);
  if (value == expected) return {};
  return Invalid(fmt::format("INFO gave {}:{}, not {}", field, value, expected));
}

}  // namespace baton::bench

#include <fmt/core.h>
#include <unistd.h>

#include <string>
#include <vector>

#include "base/log.h"
#include "base/version.h"
#include "commands/register.h"
#include "config/config_file.h"
#include "engine/engine.h"
#include "io/loop.h"
#include "io/process.h"
#include "net/server.h"
#include "persistence.h"
#include "replication.h"

namespace baton {
namespace {

constexpr std::string_view kUsage = R"(Usage: baton-server [redis.conf] [--setting value ...]
       baton-server --version

A primary/replica in-memory data server that works with Redis's clients, config files and data
files. Flags win over the file, and "-" reads settings from standard input.

Examples:
  baton-server conf/primary.conf --dir /var/lib/baton
  baton-server --port 6380 --dir replica --replicaof 127.0.0.1 6379 --appendonly yes
)";

[[noreturn]] void Serve(const std::vector<std::string>& arguments) {
  Loop loop;
  Engine engine(
      {.clock = SystemClock(), .files = SystemFiles(), .executor = loop, .seed = SystemSeed()});
  Process process(engine.config(), loop);
  Server server(engine, loop);
  RegisterCommands(engine);
  Persistence persistence(engine, loop);
  Replication replication(engine, loop, server, persistence, [&] {
    process.Notify("STOPPING=1");
    server.Stop();
    log::Warning("Baton is now ready to exit, bye bye...");
    process.Exit(0);
  });

  Status configured = LoadCommandLine(engine.config(), SystemFiles(), arguments);
  if (configured.ok()) configured = process.Start();
  if (!configured.ok()) {
    fmt::print(stderr, "Baton cannot start: {}\n", OneLine(configured.error().Describe()));
    process.Exit(1);
  }
  const auto require = [&](const Status& status) {
    if (status.ok()) return;
    log::Warning("Baton cannot start: {}", status.error().Describe());
    server.Stop();
    process.Exit(1);
  };

  engine.Start();
  log::Notice("Baton {} is starting, with pid {} and port {}", BatonVersion(), getpid(),
              server.port());
  require(persistence.ClaimFiles());
  require(server.Start());
  process.WritePidFile();
  persistence.Load([&](const Status& loaded) {
    require(loaded);
    replication.Start();
    log::Notice("Ready to accept connections");
    process.Notify("READY=1");
  });
  loop.Run();
  Panic("the event loop ran out of work");
}

}  // namespace
}  // namespace baton

int main(int argc, char** argv) {
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  const std::string only = arguments.size() == 1 ? arguments[0] : "";
  if (only == "--help" || only == "-h") {
    fmt::print("{}", baton::kUsage);
  } else if (only == "--version" || only == "-v") {
    fmt::print("Baton server v={} redis_version={}\n", baton::BatonVersion(), baton::kRedisVersion);
  } else {
    baton::Serve(arguments);
  }
}

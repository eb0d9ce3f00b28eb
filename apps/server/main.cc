#include <fmt/core.h>

#include <csignal>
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

int main(int argc, char** argv) {
  using namespace baton;
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  Loop loop;
  Engine engine(
      {.clock = SystemClock(), .files = SystemFiles(), .executor = loop, .seed = SystemSeed()});
  Process process(engine.config(), loop);
  Server server(engine, loop);
  RegisterCommands(engine);
  Persistence persistence(engine, loop);

  const auto start = [&]() -> Status {
    BATON_TRY(LoadCommandLine(engine.config(), SystemFiles(), arguments));
    BATON_TRY(process.Start());
    engine.Start();
    BATON_TRY(persistence.ClaimFiles());
    return server.Start();
  };
  if (const Status status = start(); !status.ok()) {
    fmt::print(stderr, "{}\n", status.error().Describe());
    process.Exit(1);
  }
  loop.OnSignal(SIGTERM, [&] { process.Exit(0); });
  persistence.Load([&](const Status& status) {
    if (!status.ok()) {
      log::Warning("{}", status.error().Describe());
      process.Exit(1);
    }
    log::Notice("Ready to accept connections");
  });
  loop.Run();
}

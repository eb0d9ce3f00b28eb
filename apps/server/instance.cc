#include "server/instance.h"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdio>

#include "base/log.h"
#include "base/version.h"
#include "commands/register.h"
#include "config/config_file.h"

namespace baton {
namespace {

// Removes --check-config, unless it is the value of the flag before it.
bool TakeCheckFlag(std::vector<std::string>& arguments) {
  bool is_value = false;
  for (auto word = arguments.begin(); word != arguments.end(); ++word) {
    if (!is_value && *word == "--check-config") {
      arguments.erase(word);
      return true;
    }
    is_value =
        !is_value && word->starts_with("--") && *word != "--save" && word->find(' ') == word->npos;
  }
  return false;
}

Engine& WithCommands(Engine& engine) {
  RegisterCommands(engine);
  return engine;
}

}  // namespace

Instance::Instance(FileSystem& files)
    : engine_({.clock = SystemClock(), .files = files, .executor = loop_, .seed = SystemSeed()}),
      process_(engine_.config(), loop_),
      server_(engine_, loop_),
      metrics_(engine_, loop_, server_),
      persistence_(WithCommands(engine_), loop_),
      replication_(engine_, loop_, server_, persistence_, [this] { Exit(); }) {}

void Instance::Run(std::vector<std::string> arguments) {
  const bool only_check = TakeCheckFlag(arguments);
  const Status configured = LoadCommandLine(engine_.config(), engine_.files(), arguments);
  if (only_check && configured.ok()) {
    for (const auto& remark : RemarksOnSettings(engine_.config())) fmt::print("{}\n", remark);
    fmt::print("The settings are valid.\n");
    std::fflush(stdout);
    process_.Exit(0);
  }
  const auto require = [&](const Status& status) {
    if (status.ok()) return;
    server_.Stop();
    process_.FailToStart(status.error());
  };
  require(configured);
  require(process_.Start());

  engine_.Start();
  log::Notice("Baton {} is starting, with pid {} and port {}", BatonVersion(), getpid(),
              server_.port());
  for (const auto& remark : RemarksOnSettings(engine_.config())) log::Notice("{}", remark);
  require(persistence_.ClaimFiles());
  require(server_.Start());
  process_.Listening();
  process_.Notify("STATUS=Loading the data");
  persistence_.Load([&](const Status& loaded) {
    require(loaded);
    replication_.Start();
    log::Notice("Ready to accept connections");
    process_.Notify("READY=1\nSTATUS=Ready to accept connections");
  });
  loop_.Run();
  Panic("the event loop ran out of work");
}

void Instance::Exit() {
  process_.Notify("STOPPING=1");
  server_.Stop();
  log::Warning("Baton is now ready to exit, bye bye...");
  process_.Exit(0);
}

}  // namespace baton

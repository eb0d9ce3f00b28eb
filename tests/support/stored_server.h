#pragma once

#include <initializer_list>
#include <string>
#include <string_view>

#include "io/loop.h"
#include "io/process.h"
#include "persistence.h"
#include "support/command_test.h"
#include "support/fake_files.h"

namespace baton {

// An engine and its persistence layer on a fake disk. Its clock and its workers move only when the
// test says so. Destroying it is like kill -9.
struct StoredServer {
  // `settings` are lines of a config file, joined by ';'.
  StoredServer(FakeFiles& disk, std::string_view settings);

  // Claims the files and loads them.
  Status Start();
  std::string Run(std::string_view line) { return client.Run(line); }
  // Also waits for the disk, and for a reply that does.
  std::string RunAndSettle(std::string_view line);
  // One field of INFO.
  std::string Info(std::string_view field);

  // Moves the clock, and lets a tick and the end of a turn happen. Workers do not run.
  void Advance(Millis span);
  // Lets the workers and the turns that follow them run until nothing is left but a child.
  void Settle();
  // Waits for the forked child, if there is one, and lets the server hear of its end.
  void AwaitChild();
  // Also settles.
  void FinishChild();

  FakeFiles& files;
  FakeClock clock;
  ManualExecutor executor;
  Loop loop;
  Engine engine;
  Process process{engine.config(), loop};  // For the setting `dir`.
  Persistence persistence{engine, loop};
  TestClient client{WithCommands(engine)};
};

// Commands written as for redis-cli, in RESP.
std::string Resp(std::initializer_list<std::string_view> lines);

// "ok", or the error.
std::string Outcome(const Status& status);

}  // namespace baton

#pragma once

#include <functional>
#include <optional>
#include <set>
#include <string>

#include "io/loop.h"
#include "persistence.h"
#include "primary/primary.h"

namespace baton {

// SHUTDOWN, SIGTERM and SIGINT: pauses writes, lets lagging replicas catch up, puts the data on
// disk, and only then exits. If the data cannot be saved, the server goes on.
class Shutdown {
 public:
  // `exit` ends the process.
  Shutdown(Engine& engine, Loop& loop, Persistence& persistence, Primary& primary,
           std::function<void()> exit);

 private:
  struct Options {
    // Returns false unless all the words are options that go together.
    bool Parse(Argv words);

    bool save = false;
    bool no_save = false;
    bool now = false;
    bool force = false;
  };

  void HandleSignal(int signal, std::string_view setting);
  Reply Command(Call& call, Args args);
  void Begin(Options options);
  void Advance();
  void Finish();
  void Abort();

  Engine& engine_;
  Loop& loop_;
  Persistence& persistence_;
  Primary& primary_;
  std::function<void()> exit_;
  const int64_t& timeout_;

  std::optional<Options> options_;  // Set while a shutdown is under way.
  Instant deadline_;
  bool finishing_ = false;
  std::set<Client*> clients_;  // Those that asked.
};

}  // namespace baton

#pragma once

#include <string>
#include <vector>

#include "engine/engine.h"
#include "io/loop.h"
#include "io/process.h"
#include "metrics/metrics_server.h"
#include "net/server.h"
#include "persistence.h"
#include "replication.h"

namespace baton {

// One whole server: the layers, wired together.
class Instance {
 public:
  explicit Instance(FileSystem& files);

  // Reads the settings, loads the data and serves, until it ends the process.
  [[noreturn]] void Run(std::vector<std::string> arguments);

  Engine& engine() { return engine_; }
  Persistence& persistence() { return persistence_; }

 private:
  [[noreturn]] void Exit();

  Loop loop_;
  Engine engine_;
  Process process_;
  Server server_;
  MetricsServer metrics_;
  Persistence persistence_;
  Replication replication_;
};

}  // namespace baton

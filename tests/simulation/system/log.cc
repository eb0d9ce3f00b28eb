// In place of src/base/log.cc: every server's log goes into the trace.

#include "base/log.h"

#include "simulation/system/world.h"

namespace baton::log {

void SetLevel(Level /*level*/) {}
Status SetFile(const std::string& /*path*/) { return {}; }
void EnableSyslog(const std::string& /*ident*/, int /*facility*/) {}
void SetRole(char /*role*/) {}

void Write(Level /*level*/, std::string_view message) {
  sim::World& world = sim::World::Get();
  world.Trace("{}", message);
  if (world.process().on_log) world.process().on_log(message);
}

}  // namespace baton::log

#include "commands/register.h"

#include <memory>

#include "eviction/compactor.h"
#include "eviction/evictor.h"
#include "eviction/memory_commands.h"
#include "eviction/memory_monitor.h"

namespace baton {

void RegisterEviction(Engine& engine) {
  RegisterMemoryCommands(engine, std::make_shared<MemoryMonitor>(engine));
  // The engine keeps its listeners, and so what they hold, for as long as it lives.
  engine.events().started.Subscribe([evictor = std::make_shared<Evictor>(engine),
                                     compactor = std::make_shared<Compactor>(engine)] {},
                                    /*on=*/false);
}

}  // namespace baton

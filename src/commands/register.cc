#include "commands/register.h"

#include "engine/active_expiry.h"

namespace baton {

void RegisterCommands(Engine& engine) {
  RegisterActiveExpiry(engine);
  RegisterTransactionCommands(engine);
}

}  // namespace baton

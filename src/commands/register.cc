#include "commands/register.h"

#include "commands/collections/register.h"
#include "engine/active_expiry.h"

namespace baton {

void RegisterCommands(Engine& engine) {
  RegisterActiveExpiry(engine);
  RegisterInfoCommand(engine);
  RegisterInfoFields(engine);
  RegisterCollectionCommands(engine);
  RegisterConfigCommands(engine);
  RegisterConnectionCommands(engine);
  RegisterExpireCommands(engine);
  RegisterKeyCommands(engine);
  RegisterKeyWalkCommands(engine);
  RegisterStringCommands(engine);
  RegisterTransactionCommands(engine);
}

}  // namespace baton

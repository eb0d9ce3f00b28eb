#pragma once

#include <memory>

namespace baton {

class Engine;
class PubSub;

// Adds every command, setting and INFO field that needs neither files nor sockets.
void RegisterCommands(Engine& engine);

// Its parts.
void RegisterBitCommands(Engine& engine);
void RegisterCatalogCommands(Engine& engine);
void RegisterClientCommands(Engine& engine, const std::shared_ptr<PubSub>& hub);
void RegisterConfigCommands(Engine& engine);
void RegisterConnectionCommands(Engine& engine);
void RegisterDebugCommands(Engine& engine);
void RegisterExpireCommands(Engine& engine);
void RegisterInfoCommand(Engine& engine);
void RegisterInfoFields(Engine& engine);
void RegisterKeyCommands(Engine& engine);
void RegisterKeyWalkCommands(Engine& engine);
void RegisterLatencyCommands(Engine& engine);
void RegisterLcsCommand(Engine& engine);
void RegisterPubSubCommands(Engine& engine, const std::shared_ptr<PubSub>& hub);
void RegisterStringCommands(Engine& engine);
void RegisterTransactionCommands(Engine& engine);

}  // namespace baton

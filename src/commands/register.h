#pragma once

namespace baton {

class Engine;

// Adds every command, setting and INFO field that needs neither files nor sockets.
void RegisterCommands(Engine& engine);

// Its parts.
void RegisterInfoCommand(Engine& engine);
void RegisterInfoFields(Engine& engine);
void RegisterConfigCommands(Engine& engine);
void RegisterConnectionCommands(Engine& engine);
void RegisterExpireCommands(Engine& engine);
void RegisterKeyCommands(Engine& engine);
void RegisterKeyWalkCommands(Engine& engine);
void RegisterStringCommands(Engine& engine);
void RegisterTransactionCommands(Engine& engine);

}  // namespace baton

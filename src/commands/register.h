#pragma once

namespace baton {

class Engine;

// Adds every command, setting and INFO field that needs neither files nor sockets.
void RegisterCommands(Engine& engine);

// Its parts.
void RegisterTransactionCommands(Engine& engine);

}  // namespace baton

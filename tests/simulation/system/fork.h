#pragma once

#include <string_view>

#include "base/clock.h"

namespace baton::sim {

// The `repl-timeout` of all servers, by which their children give up on a socket too.
inline constexpr Seconds kReplicationTimeout{3};

// Adds to the script of the child that is being forked.
void ScriptSend(int fd, std::string_view bytes);

}  // namespace baton::sim

#pragma once

#include <memory>
#include <string_view>
#include <utility>

#include "engine/command_table.h"

namespace baton {

// A row for a handler that needs more than the Call.
template <typename State>
struct StatefulCommand {
  Reply (*handler)(State& state, Call& call, Args args);
  Command row;
};

// The table keeps `state` alive.
template <typename State, size_t kCount>
void AddStateful(CommandTable& table, std::string_view group, const std::shared_ptr<State>& state,
                 const StatefulCommand<State> (&commands)[kCount]) {
  for (const StatefulCommand<State>& command : commands) {
    table.Add(group, command.row, [state, handler = command.handler](Call& call, Args args) {
      return handler(*state, call, std::move(args));
    });
  }
}

}  // namespace baton

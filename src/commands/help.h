#pragma once

#include <string_view>

#include "engine/command_table.h"

namespace baton {

// Adds a row such as "object|help". It lists the `help` of every subcommand that its parent has
// when it is asked, so those of other layers show too. `name` must outlive the table.
void AddHelp(CommandTable& table, std::string_view group, std::string_view name,
             uint32_t extra_flags = 0);

// The error for a known subcommand with more arguments than it can use.
Reply WrongSubcommandArguments(const Call& call);

}  // namespace baton

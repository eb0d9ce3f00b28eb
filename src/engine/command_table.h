#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "base/clock.h"
#include "engine/command.h"

namespace baton {

struct CommandStats {
  uint64_t calls = 0;
  Micros time{0};
  uint64_t rejected = 0;  // Refused before the handler ran.
  uint64_t failed = 0;    // The handler gave an error.
};

struct RegisteredCommand : Command {
  using Handler = std::function<Reply(Call&, Args)>;

  bool Has(uint32_t any_of) const { return (flags & any_of) != 0; }
  bool Accepts(size_t words) const {
    return arity < 0 ? words >= static_cast<size_t>(-arity) : words == static_cast<size_t>(arity);
  }
  RegisteredCommand* FindSubcommand(std::string_view word) const;

  std::string_view group;  // As COMMAND DOCS names it: "string", "sorted-set", "server"...
  size_t name_words = 1;   // 2 for a subcommand.
  Handler run;             // Empty for a parent that cannot run alone.
  std::vector<std::unique_ptr<RegisteredCommand>> subcommands;
  CommandStats stats;
};

class CommandTable {
 public:
  void Add(std::string_view group, std::span<const Command> rows);
  // For a handler that needs state of its own.
  void Add(std::string_view group, const Command& row, RegisteredCommand::Handler handler);

  // A top-level command, in any case. Null if there is none.
  RegisteredCommand* Find(std::string_view name) const;
  // The command or subcommand that `argv` names. Null if there is none.
  RegisteredCommand* Resolve(Argv argv) const;
  // Redis's error for an `argv` that Resolve does not know.
  Reply Unknown(Argv argv) const;

  // Visits each command, then its subcommands.
  template <typename Visit>
  void ForEach(const Visit& visit) const {
    for (const auto& command : commands_) {
      visit(*command);
      for (const auto& subcommand : command->subcommands) visit(*subcommand);
    }
  }
  // The top-level commands, in the order they were added.
  const std::vector<std::unique_ptr<RegisteredCommand>>& all() const { return commands_; }

 private:
  static constexpr size_t kSlotCount = 2048;

  // The slot that holds `name`, or the empty one where it belongs.
  size_t SlotOf(std::string_view name) const;
  RegisteredCommand& FindOrAdd(std::string_view group, std::string_view name);

  std::vector<std::unique_ptr<RegisteredCommand>> commands_;
  std::vector<RegisteredCommand*> slots_ = std::vector<RegisteredCommand*>(kSlotCount);
};

}  // namespace baton

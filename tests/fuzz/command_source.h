#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/random.h"
#include "commands/catalog/syntax.h"
#include "engine/command_table.h"

namespace baton::fuzz {

// Draws requests from the syntax that COMMAND DOCS shows, so a new command needs nothing here.
// Their arguments suit SampleData, and now and then lie at an edge.
class CommandSource {
 public:
  explicit CommandSource(Random& random) : random_(random) {}

  // Subcommands too, but not those parents that cannot run alone.
  static const std::vector<const RegisteredCommand*>& AllCommands();

  std::vector<std::string> Draw(const RegisteredCommand& command);
  std::vector<std::string> DrawAny();
  // A number or text at an edge.
  std::string Extreme();

 private:
  void Add(const Argument& argument);
  void AddOnce(const Argument& argument);
  std::string Key();
  std::string Value(std::string_view name);
  std::string OneOf(std::string_view choices);

  Random& random_;
  std::string_view group_;
  std::vector<std::string> words_;
  uint64_t announced_ = 0;  // By the last "numkeys" or the like, until that many have followed.
};

}  // namespace baton::fuzz

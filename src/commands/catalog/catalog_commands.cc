// COMMAND and its subcommands.

#include <algorithm>
#include <functional>

#include "base/glob.h"
#include "commands/catalog/description.h"
#include "commands/catalog/key_specs.h"
#include "commands/help.h"
#include "commands/register.h"
#include "engine/call.h"
#include "engine/engine.h"

namespace baton {
namespace {

// Takes "get" and "config|get".
const RegisteredCommand* FindByName(const CommandTable& table, std::string_view name) {
  const size_t bar = name.find('|');
  const RegisteredCommand* command = table.Find(name.substr(0, bar));
  if (command == nullptr || bar == std::string_view::npos) return command;
  return command->FindSubcommand(name.substr(bar + 1));
}

// The commands that the arguments name, with null for an unknown one, or else all.
std::vector<const RegisteredCommand*> TakeCommands(Call& call, Args& args) {
  const CommandTable& table = call.engine().commands();
  std::vector<const RegisteredCommand*> commands;
  if (args.done()) {
    for (const auto& command : table.all()) commands.push_back(command.get());
  }
  for (const std::string_view name : args.Rest()) commands.push_back(FindByName(table, name));
  return commands;
}

Reply Info(Call& call, Args args) {
  const auto commands = TakeCommands(call, args);
  ReplyWriter out = call.out();
  out.Array(commands.size());
  for (const auto* command : commands) command ? WriteCommandInfo(out, *command) : out.Null();
  return Written{};
}

Reply Docs(Call& call, Args args) {
  auto commands = TakeCommands(call, args);
  std::erase(commands, nullptr);
  call.out().Map(commands.size());
  for (const auto* command : commands) WriteCommandDocs(call.out(), *command);
  return Written{};
}

Reply Count(Call& call, Args /*args*/) {
  return Reply::Integer(call.engine().commands().all().size());
}

using Filter = std::function<bool(const RegisteredCommand&)>;

Filter TakeFilter(Args& args) {
  if (!args.Take("FILTERBY")) return [](const RegisteredCommand&) { return true; };
  const std::string kind = ToUpper(args.Next());
  const std::string value = ToLower(args.Next());
  if (kind == "PATTERN") {
    return [value](const RegisteredCommand& command) { return GlobMatch(value, command.name); };
  }
  if (kind == "ACLCAT") {
    return [category = "@" + value](const RegisteredCommand& command) {
      const auto categories = CategoriesOf(command);
      return std::find(categories.begin(), categories.end(), category) != categories.end();
    };
  }
  if (kind != "MODULE") args.Fail(kSyntaxError);
  return [](const RegisteredCommand&) { return false; };
}

Reply List(Call& call, Args args) {
  const Filter passes = TakeFilter(args);
  if (auto error = args.Finish()) return *error;
  ReplyWriter out = call.out();
  const size_t mark = out.Mark();
  size_t count = 0;
  call.engine().commands().ForEach([&](const RegisteredCommand& command) {
    if (!passes(command)) return;
    out.Bulk(command.name);
    ++count;
  });
  return out.InsertArray(mark, count);
}

template <bool kWithUses>
Reply GetKeys(Call& call, Args args) {
  const Argv argv = args.Rest();
  const RegisteredCommand* command = call.engine().commands().Resolve(argv);
  if (command == nullptr) return Reply::Error("ERR Invalid command specified");
  if (KeySpecsOf(*command).empty() || command->Has(kPubSub)) {
    return Reply::Error("ERR The command has no key arguments");
  }
  if (!command->Accepts(argv.size())) {
    return Reply::Error("ERR Invalid number of arguments specified for command");
  }
  const std::vector<KeyUse> keys = FindKeys(*command, argv);
  if (keys.empty()) return Reply::Error("ERR Invalid arguments specified for command");

  ReplyWriter out = call.out();
  out.Array(keys.size());
  for (const auto& [key, use] : keys) {
    if (kWithUses) out.Array(2);
    out.Bulk(key);
    if (kWithUses) WriteWords(out, use);
  }
  return Written{};
}

constexpr uint32_t kFlags = kLoading | kStale;

constexpr Command kCommands[] = {
    {"command", -1, kFlags, {}, Info},
    {"command|count", 2, kFlags, {}, Count, "Counts the commands."},
    {"command|info", -2, kFlags, {}, Info, "[<name>...]\nGives commands' flags and key positions."},
    {"command|docs", -2, kFlags, {}, Docs, "[<name>...]\nGives commands' syntax and purpose."},
    {"command|list",
     -2,
     kFlags,
     {},
     List,
     "[FILTERBY (MODULE <name> | ACLCAT <category> | PATTERN <pattern>)]\nNames commands."},
    {"command|getkeys",
     -3,
     kFlags,
     {},
     GetKeys<false>,
     "<command> [<argument>...]\nPicks out the keys of a request."},
    {"command|getkeysandflags",
     -3,
     kFlags,
     {},
     GetKeys<true>,
     "<command> [<argument>...]\nPicks out the keys and says how each is used."},
};

}  // namespace

void RegisterCatalogCommands(Engine& engine) {
  engine.commands().Add("server", kCommands);
  AddHelp(engine.commands(), "server", "command|help");
}

}  // namespace baton

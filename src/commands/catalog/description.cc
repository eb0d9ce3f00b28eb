#include "commands/catalog/description.h"

#include <algorithm>

#include "commands/catalog/key_specs.h"
#include "commands/catalog/manual.h"
#include "commands/catalog/syntax.h"

namespace baton {
namespace {

using Names = std::vector<std::string_view>;

Names Chosen(std::initializer_list<std::pair<std::string_view, bool>> candidates) {
  Names names;
  for (const auto& [name, holds] : candidates) {
    if (holds) names.push_back(name);
  }
  return names;
}

Written WriteSet(ReplyWriter out, const Names& names) {
  out.Set(names.size());
  for (const std::string_view name : names) out.Simple(name);
  return {};
}

void WritePair(ReplyWriter out, std::string_view name, std::string_view value) {
  out.Bulk(name);
  out.Bulk(value);
}

Names FlagsOf(const RegisteredCommand& command, const std::vector<KeySpec>& specs) {
  const auto moves = [](const KeySpec& spec) { return spec.kind != KeySpec::Kind::kRange; };
  return Chosen({{"write", command.Has(kWrite)},
                 {"readonly", command.Has(kReadOnly)},
                 {"denyoom", command.Has(kDenyOom)},
                 {"admin", command.Has(kAdmin)},
                 {"pubsub", command.Has(kPubSub)},
                 {"noscript", command.Has(kNoScript)},
                 {"blocking", command.Has(kBlocking)},
                 {"loading", command.Has(kLoading)},
                 {"stale", command.Has(kStale)},
                 {"fast", command.Has(kFast)},
                 {"no_auth", command.Has(kNoAuth)},
                 {"no_multi", command.Has(kNoMulti)},
                 {"movablekeys", std::any_of(specs.begin(), specs.end(), moves)}});
}

void WriteSearchStep(ReplyWriter out, std::string_view step, std::string_view type,
                     std::initializer_list<std::pair<std::string_view, int>> numbers) {
  out.Bulk(step);
  out.Map(2);
  WritePair(out, "type", type);
  out.Bulk("spec");
  out.Map(numbers.size());
  for (const auto& [name, number] : numbers) {
    out.Bulk(name);
    out.Integer(number);
  }
}

void WriteKeySpec(ReplyWriter out, const KeySpec& spec) {
  out.Map(3);
  out.Bulk("flags");
  WriteWords(out, spec.use);
  if (spec.kind == KeySpec::Kind::kUnknown) {
    WriteSearchStep(out, "begin_search", "unknown", {});
    return WriteSearchStep(out, "find_keys", "unknown", {});
  }
  WriteSearchStep(out, "begin_search", "index", {{"index", spec.index}});
  if (spec.kind == KeySpec::Kind::kCounted) {
    WriteSearchStep(out, "find_keys", "keynum",
                    {{"keynumidx", 0}, {"firstkey", 1}, {"keystep", 1}});
  } else {
    const int last = spec.last < 0 ? spec.last : spec.last - spec.index;
    WriteSearchStep(out, "find_keys", "range",
                    {{"lastkey", last}, {"keystep", spec.step}, {"limit", 0}});
  }
}

void WriteArguments(ReplyWriter out, const std::vector<Argument>& arguments) {
  out.Bulk("arguments");
  out.Array(arguments.size());
  for (const Argument& argument : arguments) {
    const Names flags = Chosen({{"optional", argument.optional}, {"multiple", argument.multiple}});
    out.Map(2 + !argument.token.empty() + !flags.empty() + !argument.parts.empty());
    WritePair(out, "name", argument.name);
    WritePair(out, "type", argument.type);
    if (!argument.token.empty()) WritePair(out, "token", argument.token);
    if (!flags.empty()) {
      out.Bulk("flags");
      WriteSet(out, flags);
    }
    if (!argument.parts.empty()) WriteArguments(out, argument.parts);
  }
}

}  // namespace

Names CategoriesOf(const RegisteredCommand& command) {
  const std::string_view name = command.name;
  const std::string_view group = command.group;
  const bool sorts = name.starts_with("sort");
  const bool waits = name.starts_with("wait");
  const bool empties = IsListed(name, "flushall flushdb swapdb");
  const bool is_parent = !command.run;
  const auto in = [&](std::string_view wanted) { return group == wanted && !is_parent; };
  return Chosen({{"@keyspace", (in("generic") && !sorts && !waits) || empties || name == "dbsize"},
                 {"@read", command.Has(kReadOnly)},
                 {"@write", command.Has(kWrite)},
                 {"@set", in("set") || sorts},
                 {"@sortedset", in("sorted-set") || sorts},
                 {"@list", in("list") || sorts},
                 {"@hash", in("hash")},
                 {"@string", in("string")},
                 {"@bitmap", in("bitmap")},
                 {"@pubsub", command.Has(kPubSub)},
                 {"@admin", command.Has(kAdmin)},
                 {"@fast", command.Has(kFast)},
                 {"@slow", !command.Has(kFast)},
                 {"@blocking", command.Has(kBlocking)},
                 {"@dangerous", command.Has(kAdmin) || sorts || empties ||
                                    IsListed(name, "keys restore info role lastsave")},
                 {"@connection", in("connection") || waits || name.starts_with("command")},
                 {"@transaction", in("transactions")}});
}

Written WriteWords(ReplyWriter out, std::string_view words) {
  return WriteSet(out, Split(words, ' '));
}

Written WriteCommandInfo(ReplyWriter out, const RegisteredCommand& command) {
  const std::vector<KeySpec> specs = KeySpecsOf(command);
  out.Array(10);
  out.Bulk(command.name);
  out.Integer(command.arity);
  WriteSet(out, FlagsOf(command, specs));
  out.Integer(command.keys.first);
  out.Integer(command.keys.last);
  out.Integer(command.keys.step);
  WriteSet(out, CategoriesOf(command));
  out.Set(0);  // The tips, which are for cluster proxies.
  out.Set(specs.size());
  for (const KeySpec& spec : specs) WriteKeySpec(out, spec);
  command.subcommands.empty() ? out.Set(0) : out.Array(command.subcommands.size());
  for (const auto& subcommand : command.subcommands) WriteCommandInfo(out, *subcommand);
  return {};
}

Written WriteCommandDocs(ReplyWriter out, const RegisteredCommand& command) {
  const auto [syntax, summary] = ManualEntryOf(command);
  out.Bulk(command.name);
  out.Map(2 + !syntax.empty() + !command.subcommands.empty());
  WritePair(out, "summary", summary);
  WritePair(out, "group", command.group);
  if (!syntax.empty()) WriteArguments(out, ParseSyntax(syntax));
  if (command.subcommands.empty()) return {};
  out.Bulk("subcommands");
  out.Map(command.subcommands.size());
  for (const auto& subcommand : command.subcommands) WriteCommandDocs(out, *subcommand);
  return {};
}

}  // namespace baton

#include "commands/catalog/syntax.h"

#include <algorithm>
#include <utility>

#include "base/text.h"

namespace baton {
namespace {

bool Skip(std::string_view& rest, std::string_view mark) {
  while (rest.starts_with(' ')) rest.remove_prefix(1);
  if (!rest.starts_with(mark)) return false;
  rest.remove_prefix(mark.size());
  return true;
}

Argument Group(std::string_view type, std::vector<Argument> parts) {
  if (parts.size() == 1) return std::move(parts.front());
  if (type == "block" && parts.size() == 2 && parts[0].type == "pure-token" && !parts[0].optional &&
      parts[1].token.empty() && !parts[1].optional && !parts[1].multiple) {
    parts[1].token = parts[0].token;
    return std::move(parts[1]);
  }
  std::string name;
  for (const Argument& part : parts) name.append(name.empty() ? "" : "-").append(part.name);
  return {.name = std::move(name), .type = type, .parts = std::move(parts)};
}

Argument TakeWord(std::string_view& rest) {
  const std::string_view word = rest.substr(0, std::max<size_t>(rest.find_first_of(" .])"), 1));
  rest.remove_prefix(word.size());
  if (!word.starts_with('<')) return {.name = ToLower(word), .type = "pure-token", .token = word};
  const std::string name(word.substr(1, word.size() - 2));
  const bool is_key = name == "key" || name == "source" || name == "destination";
  return {.name = name, .type = is_key ? "key" : "string"};
}

std::vector<Argument> TakeSequence(std::string_view& rest);

Argument TakeArgument(std::string_view& rest) {
  const bool optional = Skip(rest, "[");
  if (!optional && !Skip(rest, "(")) return TakeWord(rest);
  std::vector<Argument> choices;
  do {
    choices.push_back(Group("block", TakeSequence(rest)));
  } while (Skip(rest, "|"));
  Skip(rest, optional ? "]" : ")");
  Argument argument = Group("oneof", std::move(choices));
  argument.optional |= optional;
  return argument;
}

std::vector<Argument> TakeSequence(std::string_view& rest) {
  std::vector<Argument> sequence;
  while (Skip(rest, "") && !rest.empty() && rest.find_first_of("|])") != 0) {
    Argument& argument = sequence.emplace_back(TakeArgument(rest));
    if (!Skip(rest, "...")) continue;
    // "(GET <pattern>)..." repeats its keyword too, which only a block can say.
    if (!argument.token.empty()) {
      const bool optional = std::exchange(argument.optional, false);
      argument = Argument{
          .name = argument.name, .type = "block", .optional = optional, .parts = {argument}};
    }
    argument.multiple = true;
  }
  return sequence;
}

}  // namespace

std::vector<Argument> ParseSyntax(std::string_view text) { return TakeSequence(text); }

}  // namespace baton

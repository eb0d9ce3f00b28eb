#include "fuzz/command_source.h"

#include <utility>

#include "commands/catalog/manual.h"
#include "fuzz/machine.h"
#include "fuzz/samples.h"
#include "rdb/payload.h"

namespace baton::fuzz {
namespace {

constexpr std::string_view kNumbers = "0|1|1|2|2|3|5|100|-1|-2";

constexpr std::string_view kExtremes =
    "|0|-0|-1|64|255|65536|2147483647|2147483648|-2147483649|4294967296|281474976710655|"
    "4611686018427387904|9223372036854775|9223372036854775806|9223372036854775807|"
    "-9223372036854775807|-9223372036854775808|18446744073709551615|"
    "18446744073709551615-18446744073709551615|18446744073709551615-*|0-0|1e308|-1e308|5e-324|"
    "1e4932|"
    "inf|-inf|nan|(|[|*|$|>|+|-|\r\n|a b|\xff|aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa";

constexpr std::string_view kScripts =
    "return {KEYS, ARGV, 1.5, true, {map={a=1}}, {set={a=1}}, {double=1}, {err='E'}}|"
    "redis.setresp(3) return redis.call('HGETALL', KEYS[1])|"
    "return redis.pcall(ARGV[1], KEYS[1], unpack(ARGV, 2))|"
    "for i = 1, 40 do redis.call('ZADD', KEYS[1], i % 7, i) end|"
    "return cjson.encode(cjson.decode('{\"a\":[1,2.5,null,\"\\\\u00e9\"]}'))|"
    "return {cmsgpack.unpack(cmsgpack.pack({1, -70000, {a = 2.5}}, ARGV[1]))}|"
    "return {struct.unpack('>!4bi2c3sd', struct.pack('>!4bi2c3sd', 1, 2, 'abc', 'd', 5))}|"
    "return {string.format('%5d %s', 1, redis.sha1hex('a')), bit.tohex(255, -2)}|"
    "#!lua flags=no-writes\nwhile true do end";

// By the name that the manual gives an argument. Any other is a number.
constexpr std::pair<std::string_view, std::string_view> kValues[] = {
    {"field member element pivot value argument producer token channel message prefix",
     "a|a|b|c|e|1|1.5"},
    {"id threshold", "1-1|1-2|2-0|3-1|3-*|4|0|*|$|>"},
    {"start end", "0|1|-1|-|+|(1-1"},
    {"min max", "0|2|(1|-inf|+inf|-|+|[a|(c"},
    {"score increment weight radius width height longitude latitude timeout", "0|1|1.5|-2|80"},
    {"unix-seconds", "1|1000000001|1000000009"},
    {"unix-milliseconds", "1|1000000000500|1000000009000"},
    {"pattern", "*|a|#|h*[a-s]?:\\2|hash->a|string:*"},
    {"type", "i8|u5|i64|u63|string|zset|normal"},
    {"group", "g|g|g|h"},
    {"consumer", "c|c|d"},
    {"name", "maxmemory|notify-keyspace-events|list-max-listpack-size|latency-monitor-threshold"},
    {"user username", "default|u|u"},
    {"rule", "on|nopass|>a|~h*|%R~s*|&a|+@all|-@write|+get|-config|(+set ~a)|reset"},
    {"command", "get|sort|xread|eval"},
    {"script", kScripts},
    {"function", "f"},
    {"library", "lib"},
    {"code", "#!lua name=two\nredis.register_function{function_name='g', callback=function() end}"},
};

}  // namespace

const std::vector<const RegisteredCommand*>& CommandSource::AllCommands() {
  static const auto all = [] {
    std::vector<const RegisteredCommand*> commands;
    Machine::Shared().engine.commands().ForEach([&](const RegisteredCommand& command) {
      if (command.run) commands.push_back(&command);
    });
    return commands;
  }();
  return all;
}

std::vector<std::string> CommandSource::Draw(const RegisteredCommand& command) {
  group_ = command.group;
  announced_ = 0;
  for (const std::string_view word : Split(command.name, '|')) words_.emplace_back(word);
  for (const Argument& argument : ParseSyntax(ManualEntryOf(command).syntax)) Add(argument);
  return std::exchange(words_, {});
}

std::vector<std::string> CommandSource::DrawAny() {
  const auto pick = [&] { return AllCommands()[random_.Below(AllCommands().size())]; };
  const RegisteredCommand* command = pick();
  return Draw(command->Has(kWrite | kReadOnly) ? *command : *pick());
}

std::string CommandSource::Extreme() { return OneOf(kExtremes); }

void CommandSource::Add(const Argument& argument) {
  uint64_t times = argument.multiple ? 1 + random_.Below(2) : 1;
  if (argument.multiple && announced_ > 0) {
    times = std::exchange(announced_, 0);
  } else if (argument.optional && random_.Below(2) == 0) {
    return;
  }
  for (; times > 0; --times) AddOnce(argument);
}

void CommandSource::AddOnce(const Argument& argument) {
  if (!argument.token.empty()) words_.emplace_back(argument.token);
  if (argument.type == "key") words_.push_back(Key());
  if (argument.type == "string") words_.push_back(Value(argument.name));
  if (argument.type == "oneof") Add(argument.parts[random_.Below(argument.parts.size())]);
  if (argument.type != "block") return;
  for (const Argument& part : argument.parts) Add(part);
}

std::string CommandSource::Key() {
  const bool has_own = SampleData()[0].Find({group_}) != nullptr;
  const std::string stem = has_own && random_.Below(10) > 0
                               ? std::string(group_)
                               : OneOf("string|string|list|set|hash|sorted-set|stream");
  return stem + OneOf("|||:2|:2|:3|:4");
}

std::string CommandSource::Value(std::string_view name) {
  if (random_.Below(8) == 0) return Extreme();
  if (name.starts_with("num")) return std::to_string(announced_ = 1 + random_.Below(2));
  if (name == "payload") {
    const Entry* entry = SampleData()[0].Find({Key()});
    return entry ? *rdb::EncodePayload(*entry, rdb::kDefaultVersion, /*compress=*/false) : "";
  }
  for (const auto& [names, choices] : kValues) {
    for (const std::string_view known : Split(names, ' ')) {
      if (known == name) return OneOf(choices);
    }
  }
  return OneOf(kNumbers);
}

std::string CommandSource::OneOf(std::string_view choices) {
  const std::vector<std::string_view> words = Split(choices, '|');
  return std::string(words[random_.Below(words.size())]);
}

}  // namespace baton::fuzz

#include "fuzz/machine.h"

#include <fmt/core.h>

#include <vector>

#include "base/numbers.h"
#include "commands/register.h"
#include "engine/call.h"
#include "fuzz/target.h"
#include "protocol/request_parser.h"
#include "rdb/dump_commands.h"
#include "scripting/scripting.h"

namespace baton::fuzz {
namespace {

// They sleep, or take as long as they like. MIGRATE and the like are not in the engine.
constexpr std::string_view kLeftOut[][2] = {
    {"debug", "sleep"}, {"debug", "populate"}, {"pfselftest", ""}};

bool IsOneOf(char type, std::string_view types) { return types.find(type) != types.npos; }

// Steps over one reply, and returns whether it is whole and well-formed.
bool SkipReply(std::string_view& bytes) {
  const size_t end = bytes.find_first_of("\r\n");
  if (end == 0 || end == bytes.npos || bytes.substr(end, 2) != "\r\n") return false;
  const char type = bytes.front();
  const std::optional<int64_t> number = ParseInt(bytes.substr(1, end - 1));
  bytes.remove_prefix(end + 2);
  if (IsOneOf(type, "+-,_#(")) return true;
  if (!number || type == ':') return number.has_value();
  if (*number < 0) return *number == -1 && IsOneOf(type, "$*");

  const auto count = static_cast<uint64_t>(*number);
  if (IsOneOf(type, "$=")) {
    if (count > bytes.size() || bytes.substr(count, 2) != "\r\n") return false;
    bytes.remove_prefix(count + 2);
    return true;
  }
  for (uint64_t left = IsOneOf(type, "%|") ? 2 * count : count; left > 0; --left) {
    if (!SkipReply(bytes)) return false;
  }
  return type == '|' ? SkipReply(bytes) : IsOneOf(type, "*%~>");  // Attributes precede a reply.
}

}  // namespace

Machine::Machine()
    : engine({.clock = clock, .files = SystemFiles(), .executor = executor, .seed = 1}) {
  RegisterCommands(engine);
  rdb::RegisterDumpCommands(engine, dump_version_, compress_dumps_);
  for (const auto& words : kLeftOut) {
    engine.commands().Resolve(words)->run = [](Call&, Args) {
      return Reply::Error("ERR left out");
    };
  }
  Fix("enable-debug-command", "yes");
  Fix("proto-max-bulk-len", "1mb");
  Fix("busy-reply-threshold", "200");
  // Unlike SCRIPT KILL, this also stops a script that has written.
  engine.events().busy_turn.Subscribe(
      [this](const Client&) { scripting::Scripting::Of(engine).runner.running()->killed = true; });
  engine.Start();
}

Machine& Machine::Shared() {
  static Machine machine;
  return machine;
}

void Machine::Fix(std::string_view setting, std::string_view value) {
  Config::Item& item = *engine.config().Find(setting);
  RequireOk(item.set(value), setting);
  item.change = Change::kAtStart;
}

void Machine::Advance(Millis span) {
  clock.Advance(span);
  engine.EndDueWaits();
  engine.Tick();
  executor.RunAll();
}

Keyspace Machine::Swap(Keyspace data, const EncodingLimits& limits) {
  engine.limits() = limits;
  Keyspace old = engine.SwapKeyspace(std::move(data));
  executor.RunAll();
  return old;
}

Peer::Peer(Machine& machine, ClientKind kind) : engine_(machine.engine) {
  client_.kind = kind;
  client_.address = "127.0.0.1:50000";
  client_.local_address = "127.0.0.1:50001";
  engine_.Attach(client_);
}

std::string Peer::Run(Argv argv) {
  std::string replies;
  Receive(replies);
  engine_.RefreshTime();
  engine_.Execute(client_, argv);
  engine_.events().before_replies.Emit();
  const RegisteredCommand* command = client_.last_command;
  gets_messages_ |= client_.monitors || (command && command->name.ends_with("subscribe"));
  Require(Receive(replies) <= 1 || gets_messages_, "a command has one reply");
  return replies;
}

size_t Peer::Receive(std::string& bytes) {
  bytes = client_.outbox.Sendable();
  client_.outbox.MarkSent(bytes.size());
  size_t count = 0;
  for (std::string_view rest = bytes; !rest.empty();) {
    count += rest.front() != '>';
    if (!SkipReply(rest)) Require(false, "replies are RESP\n  " + Quote(bytes));
  }
  return count;
}

std::string Peer::MustRun(std::string_view line) {
  const std::vector<std::string> words = SplitWords(line).value();
  std::string reply = Run(std::vector<std::string_view>(words.begin(), words.end()));
  if (reply.starts_with('-')) Require(false, fmt::format("{} succeeds\n  {}", line, reply));
  return reply;
}

void Peer::Replay(std::string_view commands) {
  RequestParser parser;
  std::vector<std::string_view> words;
  while (!commands.empty()) {
    if (commands.front() == '#') {
      commands.remove_prefix(commands.find('\n') + 1);
      continue;
    }
    words.clear();
    Require(parser.Parse(commands, {.strict = true}, words) == RequestParser::Outcome::kRequest,
            "Baton writes whole commands");
    engine_.Execute(client_, words);
    if (!client_.replay_error.empty()) {
      Require(false, fmt::format("the commands that Baton writes replay\n  {}\n  {}",
                                 Quote(commands.substr(0, parser.size())), client_.replay_error));
    }
    commands.remove_prefix(parser.size());
  }
}

}  // namespace baton::fuzz

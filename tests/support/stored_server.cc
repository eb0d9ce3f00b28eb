#include "support/stored_server.h"

#include <sys/wait.h>

#include "base/log.h"
#include "base/text.h"

namespace baton {

StoredServer::StoredServer(FakeFiles& disk, std::string_view settings)
    : files(disk), engine({.clock = clock, .files = disk, .executor = executor, .seed = 1}) {
  log::SetLevel(log::Level::kNothing);
  for (const std::string_view line : Split(settings, ';')) {
    const std::vector<std::string> words = SplitWords(line).value();
    if (!words.empty()) {
      EXPECT_EQ(Outcome(engine.config().Load(words)), "ok");
    }
  }
  engine.Start();
}

Status StoredServer::Start() {
  BATON_TRY(persistence.ClaimFiles());
  Status loaded = Invalid("the load did not end");
  persistence.Load([&](const Status& status) { loaded = status; });
  executor.RunAll();
  if (loaded.ok()) Settle();
  return loaded;
}

std::string StoredServer::RunAndSettle(std::string_view line) {
  const std::string early = Run(line);
  Settle();
  return early + client.Receive();
}

std::string StoredServer::Info(std::string_view field) {
  const std::string text = TestClient(engine).Run("INFO");
  const size_t name = text.find("\n" + std::string(field) + ":");
  if (name == std::string::npos) return "(no such field)";
  const size_t value = name + field.size() + 2;
  return text.substr(value, text.find('\r', value) - value);
}

void StoredServer::Advance(Millis span) {
  clock.Advance(span);
  engine.Tick();
  engine.events().before_replies.Emit();
}

void StoredServer::Settle() {
  do {
    executor.RunAll();
    engine.events().before_replies.Emit();
  } while (executor.pending() > 0);
}

void StoredServer::AwaitChild() {
  if (!persistence.forker().busy()) return;
  siginfo_t ended{};
  waitid(P_PID, persistence.forker().pid(), &ended, WEXITED | WNOWAIT);
  files.ReplayChild(persistence.forker().pid());
  loop.Run();
}

void StoredServer::FinishChild() {
  AwaitChild();
  Settle();
}

std::string Resp(std::initializer_list<std::string_view> lines) {
  ByteQueue bytes;
  for (const std::string_view line : lines) {
    const std::vector<std::string> words = SplitWords(line).value();
    const std::vector<std::string_view> argv(words.begin(), words.end());
    AppendRequest(bytes, argv);
  }
  return std::string(bytes.view());
}

std::string Outcome(const Status& status) { return status.ok() ? "ok" : status.error().Describe(); }

}  // namespace baton

#include "engine/call.h"

#include "engine/engine.h"

namespace baton {

std::string_view Call::name() const { return command_.name; }
Random& Call::random() const { return engine_.random(); }
const EncodingLimits& Call::limits() const { return engine_.limits(); }
int Call::database_count() const { return engine_.keyspace().database_count(); }

size_t Call::longest_string() const {
  return client_.replays() ? kLongestElement : engine_.longest_string();
}

bool Call::ShouldExpire(UnixMs deadline) const {
  return deadline <= now_ && !engine_.is_replica() && !client_.replays();
}

// A replica logs its primary's bytes as they came, and a replay is in the log already.
bool Call::propagates() const { return !client_.replays() && engine_.effects().wanted(); }

void Call::PropagateArgv(Argv argv) {
  propagated_ = true;
  if (!client_.replays()) engine_.effects().Add(client_.database, argv);
}

void Call::PropagateMessage() {
  if (!client_.replays()) engine_.effects().Add(kAnyDatabase, argv_, /*changes_data=*/false);
}

std::optional<Instant> Call::DeadlineAfter(Millis timeout) const {
  constexpr Millis kLongest = std::chrono::years(100);
  if (timeout == Millis(0)) return std::nullopt;
  return engine_.instant() + std::min(timeout, kLongest);
}

Reply Call::BlockOn(Argv keys, ValueType type, Millis timeout) {
  Wait wait{.deadline = DeadlineAfter(timeout), .type = type, .command = &command_};
  if (!is_retry()) {  // A retry keeps the wait it has, and so its place in line.
    for (const std::string_view key : keys)
      wait.keys.push_back({client_.database, std::string(key)});
    wait.request = StoredRequest(argv_);
  }
  return Suspend(std::move(wait));
}

Reply Call::Suspend(Wait wait) {
  if (!can_wait()) Panic("a command waited where it must answer at once");
  wait_ = std::make_unique<Wait>(std::move(wait));
  return Written{};
}

}  // namespace baton

#include "failover.h"

#include "base/log.h"
#include "engine/call.h"

namespace baton {
namespace {

bool IsAt(const Follower& follower, const Endpoint& target) {
  const auto& [host, port] = follower.greeting().endpoint;
  return port == target.port && EqualsIgnoreCase(host, target.host);
}

}  // namespace

Failover::Failover(Engine& engine, WriteLog& log, Primary& primary, Replica& replica)
    : engine_(engine), primary_(primary), replica_(replica) {
  engine.commands().Add("server", {"failover", -1, kAdmin | kNoScript | kStale},
                        [this](Call&, Args args) { return Command(std::move(args)); });
  engine.info().Add(InfoSection::kReplication, [this](InfoWriter& info) {
    constexpr std::string_view kNames[] = {"no-failover", "waiting-for-sync",
                                           "failover-in-progress"};
    info.Field("master_failover_state", kNames[static_cast<size_t>(state_)]);
  });
  log.events().before_flush.Subscribe([this] { Advance(); });
  replica.events().link_accepted.Subscribe([this] {
    if (state_ == State::kSwitching) End();
  });
  replica.events().link_down.Subscribe([this](const Error& error) {
    if (state_ == State::kSwitching) Abort(error.Describe());
  });
}

// FAILOVER [TO host port [FORCE]] [TIMEOUT ms] | FAILOVER ABORT
Reply Failover::Command(Args args) {
  if (args.remaining() == 1 && args.Take("ABORT")) {
    if (state_ == State::kNone) return Reply::Error("ERR No failover in progress.");
    Abort("a client asked for that");
    return Reply::Ok();
  }
  std::optional<Endpoint> target;
  std::optional<Millis> timeout;
  bool force = false;
  while (!args.done()) {
    if (!timeout && args.Take("TIMEOUT")) {
      timeout = Millis(std::min<int64_t>(args.NextInt(), INT32_MAX));
      if (*timeout <= Millis(0))
        args.Fail(Reply::Error("ERR FAILOVER timeout must be greater than 0"));
    } else if (!target && args.Take("TO")) {
      target = {std::string(args.Next()),
                static_cast<int>(args.NextIntIn(0, 65535, kNotAnInteger))};
    } else if (!force && args.Take("FORCE")) {
      force = true;
    } else {
      break;
    }
  }
  if (auto error = args.Finish()) return *error;
  if (state_ != State::kNone) return Reply::Error("ERR FAILOVER already in progress.");
  if (engine_.is_replica())
    return Reply::Error("ERR FAILOVER is not valid when server is a replica.");
  if (primary_.followers().empty())
    return Reply::Error("ERR FAILOVER requires connected replicas.");
  if (force && (!timeout || !target)) {
    return Reply::Error(
        "ERR FAILOVER with force option requires both a timeout and target HOST and IP.");
  }
  if (auto refusal = Refuse(target)) return *refusal;

  log::Notice("FAILOVER requested to {}", target ? target->ToString() : "any replica");
  state_ = State::kAwaitingSync;
  target_ = std::move(target);
  deadline_ = timeout ? std::optional(engine_.instant() + *timeout) : std::nullopt;
  force_ = force;
  engine_.pause().Begin(Pause::Purpose::kFailover, Pause::Scope::kWrites);
  return Reply::Ok();
}

std::optional<Reply> Failover::Refuse(const std::optional<Endpoint>& target) const {
  if (!target) return std::nullopt;
  bool known = false;
  for (const auto& follower : primary_.followers()) {
    if (!IsAt(*follower, *target)) continue;
    if (follower->state_name() == "online") return std::nullopt;
    known = true;
  }
  return Reply::Error(known ? "ERR FAILOVER target replica is not online."
                            : "ERR FAILOVER target HOST and PORT is not a replica.");
}

void Failover::Advance() {
  if (state_ != State::kAwaitingSync) return;
  // Replies that wait for other replicas would end as unknown outcomes.
  if (!engine_.gate().HoldsRepliesFor(ReplyGate::Guard::kReplicas)) {
    for (const auto& follower : primary_.followers()) {
      const bool wanted =
          target_ ? IsAt(*follower, *target_) : follower->greeting().endpoint.port != 0;
      if (wanted && primary_.HasCaughtUp(*follower)) return Switch(follower->greeting().endpoint);
    }
  }
  // Not sooner: a GETACK for another replica would put this server ahead of the one that is ready.
  if (!deadline_ || engine_.instant() < *deadline_) return primary_.RequestAcks();
  force_ ? Switch(*target_) : Abort("no replica caught up before the timeout");
}

void Failover::Switch(const Endpoint& target) {
  state_ = State::kSwitching;
  replica_.Follow(target, force_ ? Takeover::kForced : Takeover::kLossless);
}

void Failover::Abort(std::string_view reason) {
  log::Warning("FAILOVER aborted: {}", reason);
  if (std::exchange(state_, State::kNone) == State::kSwitching) replica_.Promote();
  End();
}

void Failover::End() {
  state_ = State::kNone;
  engine_.pause().End(Pause::Purpose::kFailover);
}

}  // namespace baton

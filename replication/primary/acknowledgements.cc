#include "primary/acknowledgements.h"

#include <algorithm>

#include "engine/call.h"

namespace baton {
namespace {

constexpr IntSetting kToWrite{.name = "min-replicas-to-write", .alias = "min-slaves-to-write"};
constexpr IntSetting kMaxLag{
    .name = "min-replicas-max-lag", .alias = "min-slaves-max-lag", .initial = 10};
constexpr IntSetting kToAck{.name = "min-replicas-to-ack"};
constexpr IntSetting kAckTimeout{.name = "min-replicas-ack-timeout", .initial = 5000};

constexpr auto kReplicas = ReplyGate::Guard::kReplicas;

constexpr std::string_view kTooFew = "NOREPLICAS Not enough good replicas to write.";
constexpr std::string_view kTimedOut =
    "NOACK The outcome is unknown: a write that this reply depends on was not acknowledged by "
    "enough replicas in time. It may or may not last.";
constexpr std::string_view kDemoted =
    "NOACK The outcome is unknown: this server became a replica before enough replicas had "
    "acknowledged a write that this reply depends on. It may or may not last.";
constexpr ErrorText kAofIsOff{
    "ERR WAITAOF cannot be used when numlocal is set but appendonly is disabled."};

}  // namespace

Acknowledgements::Acknowledgements(Engine& engine, Persistence& persistence, Primary& primary,
                                   Replica& replica)
    : engine_(engine),
      persistence_(persistence),
      primary_(primary),
      to_write_(engine.config().Add(kToWrite)),
      max_lag_(engine.config().Add(kMaxLag)),
      to_ack_(engine.config().Add(kToAck)),
      ack_timeout_(engine.config().Add(kAckTimeout)) {
  AddCommands();
  for (const std::string_view name : {kToWrite.name, kMaxLag.name, kToAck.name}) {
    engine.config().OnChange(name, [this] {
      Update();
      return Status();
    });
  }
  const auto update = [this] { Update(); };
  engine.events().started.Subscribe(update);
  engine.events().tick.Subscribe([this] { FailOverdue(); });
  engine.events().stats_reset.Subscribe([this] { unknown_outcomes_ = 0; });
  persistence.log().events().before_flush.Subscribe([this] { Solicit(); });
  persistence.log().events().flushed.Subscribe(update);
  primary.changed().Subscribe(update);
  replica.events().promoted.Subscribe(update);
  replica.events().demoted.Subscribe([this, &replica] {
    Demoted();
    if (!safe_) return;
    // Expiries and PINGs hold no reply back, but they move the offset too.
    const auto [position, offset] = persistence_.log().mark();
    replica.SetSafeOffset(offset - std::min(offset, position - *safe_));
  });
  // A demoted primary that restarts no longer knows which of its writes were safe.
  replica.events().started.Subscribe([this, &replica] {
    const bool has_own_writes = persistence_.log().history().primary == History::kOwnWrites;
    if (to_ack_ > 0 && engine_.is_replica() && has_own_writes) replica.SetSafeOffset(0);
  });
  // Whatever this server holds now, its primary holds too. Waiting reads may be of older data.
  replica.events().link_up.Subscribe([this] {
    Demoted();
    safe_.reset();
    engine_.gate().Waive(kReplicas);
  });

  engine.info().Add(InfoSection::kReplication, [this](InfoWriter& info) {
    if (to_write_ > 0 && max_lag_ > 0) info.Field("min_slaves_good_slaves", CountGood());
    info.Field("replies_held_clients", engine_.gate().waiting_clients());
    info.Field("replies_outcome_unknown", unknown_outcomes_);
  });
}

void Acknowledgements::AddCommands() {
  const auto wait = [this](Call& call, Args args) -> Reply {
    if (engine_.is_replica()) {
      return Reply::Error(
          "ERR WAIT cannot be used with replica instances. Please also note that since Redis 4.0 "
          "if a replica is configured to be writable (which is not the default) writes to replicas "
          "are just local and are not propagated.");
    }
    return Await(call, {.on_disk = false, .replicas = args.NextInt()}, args);
  };
  const auto wait_aof = [this](Call& call, Args args) -> Reply {
    const Waiter waiter{
        .on_disk = true,
        .local = args.NextIntIn(0, 1),
        .replicas = args.NextIntIn(0, INT64_MAX, {"ERR value is out of range, must be positive"})};
    if (engine_.is_replica()) {
      args.Fail(Reply::Error(
          "ERR WAITAOF cannot be used with replica instances. Please also note that writes to "
          "replicas are just local and are not propagated."));
    }
    if (waiter.local > 0 && !persistence_.aof().enabled()) args.Fail(kAofIsOff);
    return Await(call, waiter, args);
  };
  engine_.commands().Add("generic", {"wait", 3}, wait);
  engine_.commands().Add("generic", {"waitaof", 4}, wait_aof);
}

Reply Acknowledgements::Await(Call& call, Waiter waiter, Args& args) {
  const int64_t timeout = args.NextInt({"ERR timeout is not an integer or out of range"});
  if (timeout < 0) args.Fail(Reply::Error("ERR timeout is negative"));
  if (auto error = args.Finish()) return *error;

  Client& client = call.client();
  waiter.position = client.origin().seen;
  if (Satisfied(waiter) || !call.can_wait()) return Answer(waiter, call.out());
  waiters_[client.id] = {&client, waiter};
  return call.Suspend(
      {.deadline = call.DeadlineAfter(Millis(timeout)),
       .on_timeout = [this, waiter](ReplyWriter out) { return Answer(waiter, out); },
       .on_end = [this, &client] { waiters_.erase(client.id); }});
}

int64_t Acknowledgements::CountLocal(const Waiter& waiter) const {
  const auto synced = persistence_.aof().synced();
  return synced && synced->position >= waiter.position ? 1 : 0;
}

int64_t Acknowledgements::CountReplicas(const Waiter& waiter) const {
  const auto held = Held(waiter.on_disk);
  return std::count_if(held.begin(), held.end(),
                       [&](LogPosition position) { return position >= waiter.position; });
}

bool Acknowledgements::Satisfied(const Waiter& waiter) const {
  return CountLocal(waiter) >= waiter.local && CountReplicas(waiter) >= waiter.replicas;
}

Reply Acknowledgements::Answer(const Waiter& waiter, ReplyWriter out) const {
  if (waiter.on_disk) {
    out.Array(2);
    out.Integer(CountLocal(waiter));
  }
  return out.Integer(CountReplicas(waiter));
}

std::vector<LogPosition> Acknowledgements::Held(bool on_disk) const {
  std::vector<LogPosition> held;
  const Followers& followers = primary_.followers();
  for (auto follower = followers.begin(); follower != followers.end(); ++follower) {
    const auto offset = on_disk ? (*follower)->synced() : (*follower)->acked();
    // A replica that has reconnected must not count again through its dead connection. One that
    // holds bytes from after the newcomer came is another replica, behind the same NAT.
    const Endpoint& endpoint = (*follower)->greeting().endpoint;
    const bool superseded = std::any_of(follower + 1, followers.end(), [&](const auto& later) {
      return endpoint.port != 0 && later->greeting().endpoint == endpoint &&
             (*follower)->acked() <= later->attached_offset();
    });
    if ((*follower)->counts() && offset && !superseded) {
      held.push_back(persistence_.log().PositionOf(*offset));
    }
  }
  std::sort(held.rbegin(), held.rend());
  return held;
}

int64_t Acknowledgements::CountGood() const {
  const Followers& followers = primary_.followers();
  return std::count_if(followers.begin(), followers.end(), [&](const auto& follower) {
    return follower->counts() && follower->lag() <= Seconds(max_lag_);
  });
}

void Acknowledgements::Update() {
  UpdateGate();

  const Followers& followers = primary_.followers();
  const int64_t online = std::count_if(followers.begin(), followers.end(),
                                       [](const auto& follower) { return follower->counts(); });
  const bool too_few =
      online < to_ack_ || (to_write_ > 0 && max_lag_ > 0 && CountGood() < to_write_);
  engine_.refusals().Set(Refusal::kTooFewReplicas, too_few && !engine_.is_replica() ? kTooFew : "");

  for (auto next = waiters_.begin(); next != waiters_.end();) {
    const auto [client, waiter] = next++->second;  // Resuming it erases it.
    if (!client->wait) continue;                   // Its command is still running.
    if (waiter.local > 0 && !persistence_.aof().enabled()) {
      engine_.Resume(*client, kAofIsOff);
    } else if (Satisfied(waiter)) {
      engine_.ResumeAsTimedOut(*client);
    }
  }
}

void Acknowledgements::UpdateGate() {
  ReplyGate& gate = engine_.gate();
  if (to_ack_ == 0) {
    safe_.reset();
    return gate.Waive(kReplicas);
  }
  if (engine_.is_replica()) return;
  // Earlier writes were answered under earlier rules, or by an earlier primary.
  if (!safe_) safe_ = persistence_.log().mark().position;
  if (const auto held = Held(false); std::ssize(held) >= to_ack_) {
    safe_ = std::max(*safe_, held[to_ack_ - 1]);
  }
  gate.Vouch(kReplicas, *safe_);
}

void Acknowledgements::Solicit() {
  if (!waiters_.empty() || engine_.gate().HoldsRepliesFor(kReplicas)) primary_.RequestAcks();
  for (const auto& [id, waiting] : waiters_) {
    const Waiter& waiter = waiting.second;
    if (CountLocal(waiter) < waiter.local) return persistence_.aof().RequestSync();
  }
}

void Acknowledgements::FailOverdue() {
  if (ack_timeout_ == 0) return;
  const Instant cutoff = engine_.instant() - Millis(ack_timeout_);
  unknown_outcomes_ += engine_.gate().Fail(
      kReplicas, [&](const Outbox::Hold& hold) { return hold.since <= cutoff; }, kTimedOut);
}

// The guard stays where it is: until this server has synced, its unsafe values stay unread.
void Acknowledgements::Demoted() {
  unknown_outcomes_ += engine_.gate().Fail(
      kReplicas, [](const Outbox::Hold& /*hold*/) { return true; }, kDemoted);
  Update();
}

}  // namespace baton

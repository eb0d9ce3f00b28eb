#include "eviction/evictor.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/data_memory.h"
#include "base/numbers.h"
#include "engine/db.h"

namespace baton {
namespace {

constexpr IntSetting kLimit{.name = "maxmemory", .max = INT64_MAX, .notation = Notation::kBytes};
constexpr EnumSetting<EvictionPolicy> kPolicy{.name = "maxmemory-policy",
                                              .choices = kEvictionPolicyNames};
constexpr IntSetting kSamples{.name = "maxmemory-samples", .initial = 5, .min = 1};
constexpr IntSetting kTenacity{.name = "maxmemory-eviction-tenacity", .initial = 10, .max = 100};
constexpr IntSetting kLogFactor{.name = "lfu-log-factor", .initial = 10, .max = INT64_MAX};
constexpr IntSetting kDecayTime{.name = "lfu-decay-time", .initial = 1, .max = INT64_MAX};
constexpr BoolSetting kReplicaIgnoresLimit{
    .name = "replica-ignore-maxmemory", .alias = "slave-ignore-maxmemory", .initial = true};
constexpr BoolSetting kFreesInBackground{.name = "lazyfree-lazy-eviction"};

constexpr std::string_view kOutOfMemory = "OOM command not allowed when used memory > 'maxmemory'.";

// More would hardly improve a choice, and could make it take longer than a slice.
constexpr int64_t kMostSamples = 64;
constexpr size_t kChoicesPerLookAtClock = 16;
constexpr int64_t kExcessWorthCalibrating = 64 << 10;

UsageMeter::Measure MeasureFor(EvictionPolicy policy) {
  const EvictionOrder order = OrderOf(policy);
  if (order == EvictionOrder::kLeastFrequent) return UsageMeter::Measure::kFrequency;
  if (order == EvictionOrder::kLeastRecent) return UsageMeter::Measure::kRecency;
  return UsageMeter::Measure::kUnranked;
}

// Connections keep the room that their largest request and reply needed, for which no key must go.
void ReleaseEmptyBuffers(const Engine& engine, size_t excess) {
  // Evicting this much takes about as long as looking at a client.
  constexpr size_t kBytesWorthALook = 128;
  constexpr size_t kUsualBuffer = 32 << 10;
  if (excess < engine.clients().size() * kBytesWorthALook) return;
  for (const auto& [id, client] : engine.clients()) {
    if (client->kind != ClientKind::kNormal) continue;
    client->input.ShrinkIfEmpty(kUsualBuffer);
    client->outbox.bytes().ShrinkIfEmpty(kUsualBuffer);
  }
}

}  // namespace

Evictor::Evictor(Engine& engine)
    : engine_(engine),
      limit_(engine.config().Add(kLimit)),
      policy_(engine.config().Add(kPolicy)),
      samples_(engine.config().Add(kSamples)),
      tenacity_(engine.config().Add(kTenacity)),
      log_factor_(engine.config().Add(kLogFactor)),
      decay_minutes_(engine.config().Add(kDecayTime)),
      replica_ignores_limit_(engine.config().Add(kReplicaIgnoresLimit)),
      frees_in_background_(engine.config().Add(kFreesInBackground)),
      // A primary's commands reach the log only after their whole batch, and an eviction must not
      // get there before a write that it followed. So those wait for the end of the turn.
      before_request_(engine.events().before_request.Subscribe(
          [this](const Client& client) {
            if (!client.replays()) Enforce();
          },
          /*on=*/false)),
      before_replies_(engine.events().before_replies.Subscribe(
          [this] {
            if (gauge_is_stale_ || state_ == State::kEvicting || engine_.is_replica()) Enforce();
          },
          /*on=*/false)),
      victims_(engine) {
  Engine::Events& events = engine.events();
  events.started.Subscribe([this] { ApplySettings(); });
  events.keyspace_swapped.Subscribe([this] { gauge_is_stale_ = true; });
  events.tick.Subscribe([this] {
    gauge_is_stale_ = true;
    if (limit_ != 0) Enforce();
  });
  events.stats_reset.Subscribe([this] {
    earlier_time_over_limit_ = {};
    if (over_limit_since_) over_limit_since_ = engine_.instant();
  });
  for (const std::string_view name :
       {kLimit.name, kPolicy.name, kLogFactor.name, kDecayTime.name}) {
    engine.config().OnChange(name, [this]() -> Status {
      ApplySettings();
      return {};
    });
  }
  engine.info().Add(InfoSection::kMemory, [this](InfoWriter& info) { WriteMemoryInfo(info); });
  engine.info().Add(InfoSection::kStats, [this](InfoWriter& info) { WriteStats(info); });
}

// It evicts nothing, because CONFIG SET may be a step of a transaction.
void Evictor::ApplySettings() {
  UsageMeter& meter = engine_.usage_meter();
  meter.measure = MeasureFor(policy_);
  meter.log_factor = std::min<int64_t>(log_factor_, INT32_MAX);
  meter.decay_minutes = decay_minutes_;
  victims_.SetPolicy(policy_);
  before_request_.Set(limit_ != 0);
  before_replies_.Set(limit_ != 0);
  gauge_is_stale_ = true;
  if (limit_ == 0) Enter(State::kWithinLimit);
}

void Evictor::Enforce() {
  if (engine_.busy()) return;
  const State state = Advance();
  if (state != state_) Enter(state);
  if (state == State::kEvicting) engine_.RequestTurn(engine_.instant());
}

Evictor::State Evictor::Advance() {
  if (engine_.pause().active() || engine_.loading() ||
      (engine_.is_replica() && replica_ignores_limit_)) {
    return State::kSuspended;
  }
  // Asked first: if it ends in between, the gauge has seen that.
  const bool awaits_garbage = HasGarbageOfUnknownSize();
  if (std::exchange(gauge_is_stale_, false)) gauge_.Calibrate();
  int64_t excess = gauge_.Read() - limit_;
  if (excess > 0 && state_ == State::kWithinLimit) {
    ReleaseEmptyBuffers(engine_, excess);
    // A sudden excess may be a worker's buffer, which the gauge saw come and has not seen go.
    if (excess >= kExcessWorthCalibrating) gauge_.Calibrate();
    excess = gauge_.Read() - limit_;
  }
  if (excess <= 0) return State::kWithinLimit;
  return awaits_garbage ? State::kEvicting : EvictSlice(excess);
}

// The excess is fixed beforehand: what evicting itself allocates, such as notifications, must not
// keep it going.
Evictor::State Evictor::EvictSlice(int64_t excess) {
  if (victims_.CountEligible() == 0) return State::kFull;
  const Instant start = engine_.clock().Monotonic();
  const auto spent = [&] { return engine_.clock().Monotonic() - start; };
  State state = State::kEvicting;
  for (size_t choices = 1; state == State::kEvicting; ++choices) {
    const auto victim = victims_.Choose(std::min(samples_, kMostSamples));
    if (victim) excess -= EvictOne(*victim);
    // Asked before the gauge is, as in Advance.
    if (HasGarbageOfUnknownSize()) break;
    if (excess <= 0 || gauge_.Read() <= limit_) {
      state = State::kWithinLimit;
    } else if (victims_.CountEligible() == 0) {
      state = State::kFull;
    } else if ((!victim || choices % kChoicesPerLookAtClock == 0) && spent() >= SliceLength()) {
      break;
    }
  }
  engine_.events().latency.Emit("eviction-cycle", spent());
  return state;
}

int64_t Evictor::EvictOne(const Victim& victim) {
  Entry& entry = *victim.entry;
  const auto least = static_cast<int64_t>(DataSize(&entry));
  const int64_t before = gauge_.Read();
  if (!entry.ExpiredAt(engine_.now()) || !TryExpire(engine_, victim.database, entry)) {
    Evict(engine_, victim.database, entry, frees_in_background_);
  }
  const int64_t freed = std::max(before - gauge_.Read(), least);
  engine_.CommitEffects();
  return freed;
}

// Redis's scale: 500 microseconds at 10, linear below that, 15% more a step above, no end at 100.
Micros Evictor::SliceLength() const {
  if (tenacity_ <= 10) return Micros(50 * tenacity_);
  if (tenacity_ == 100) return Micros::max();
  return Micros(std::llround(500 * std::pow(1.15, tenacity_ - 10)));
}

void Evictor::Enter(State state) {
  state_ = state;
  engine_.refusals().Set(Refusal::kOutOfMemory, state == State::kFull ? kOutOfMemory : "");
  if (state == State::kEvicting || state == State::kFull) {
    if (!over_limit_since_) over_limit_since_ = engine_.instant();
  } else {
    earlier_time_over_limit_ += TimeOverLimit();
    over_limit_since_.reset();
  }
}

Micros Evictor::TimeOverLimit() const {
  return engine_.instant() - over_limit_since_.value_or(engine_.instant());
}

void Evictor::WriteMemoryInfo(InfoWriter& info) const {
  info.Field("maxmemory", limit_);
  info.Field("maxmemory_human", FormatByteSize(limit_));
  info.Field("maxmemory_policy", kEvictionPolicyNames[static_cast<size_t>(policy_)]);
}

void Evictor::WriteStats(InfoWriter& info) const {
  info.Field("evicted_keys", engine_.stats().evicted_keys);
  info.Field("total_eviction_exceeded_time",
             CountOf<Millis>(earlier_time_over_limit_ + TimeOverLimit()));
  info.Field("current_eviction_exceeded_time", CountOf<Millis>(TimeOverLimit()));
}

}  // namespace baton

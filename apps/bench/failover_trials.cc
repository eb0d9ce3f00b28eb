// Writes that a replica has confirmed, and the pause in writes during a planned switch.

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <mutex>
#include <thread>

#include "base/numbers.h"
#include "base/random.h"
#include "bench/trial.h"
#include "bench/writers.h"

namespace baton::bench {
namespace {

constexpr Metric kConfirmed{"failover/ack", "writes held by a replica (Redis: SET, then WAIT 1)",
                            "/s", Ratio::kRate, 1.5};
constexpr Metric kPipelined{"failover/ack-pipelined", "the same (Redis: SET and WAIT 1 pipelined)",
                            "/s", Ratio::kRate};
constexpr Metric kPause{"failover/switchover", "pause in writes during FAILOVER", "ms",
                        Ratio::kCost, 1};

constexpr int kSwitchWriters = 8;
constexpr int kSwitches = 3;
constexpr Millis kRetryPause{1};

Status MeasureConfirmed(const Metric& metric, Confirmation confirmation, const Turn& turn) {
  BATON_ASSIGN(const auto primary, turn.contender.Start());
  BATON_ASSIGN(const auto replica, turn.contender.StartReplicaOf(*primary));
  // A primary may hold the stream back until the replica's first ACK.
  Client client = primary->Connect();
  BATON_TRY(client.Try("SET", "first", "write"));
  BATON_TRY(client.Try("WAIT", 1, 0));
  if (turn.contender.is_baton) {
    BATON_TRY(client.Try("CONFIG", "SET", "min-replicas-to-ack", 1));
    confirmation = Confirmation::kNone;
  }
  BATON_ASSIGN(const double rate,
               MeasureWriters(*primary, *replica, turn.LoadDuration(), confirmation));
  turn.Record(metric, rate);
  return {};
}

// Clients that increment one counter on whichever of two nodes takes writes.
class FollowingWriters {
 public:
  FollowingWriters(const Server& first, const Server& second) {
    for (int i = 0; i < kSwitchWriters; ++i) {
      threads_.emplace_back([&, this] { Write(first.Connect(), second.Connect()); });
    }
  }
  ~FollowingWriters() { Stop(); }

  // Returns the number of acknowledged writes.
  int64_t Stop() {
    stopping_ = true;
    for (std::thread& thread : std::exchange(threads_, {})) thread.join();
    return acknowledged_;
  }

  // The longest time without any acknowledgement since the last call, up to now.
  Micros TakeLongestGap() {
    const std::lock_guard lock(mutex_);
    return std::max(std::exchange(longest_gap_, {}), harness::Now() - last_ack_);
  }

 private:
  void Write(Client current, Client other) {
    while (!stopping_) {
      if (!current.connected()) (void)current.Reconnect();  // A failure shows in the reply.
      if (current.Run("INCR", "counter").ok()) {
        NoteAck();
      } else {
        std::swap(current, other);
        std::this_thread::sleep_for(kRetryPause);
      }
    }
  }

  void NoteAck() {
    const std::lock_guard lock(mutex_);
    const Instant now = harness::Now();
    longest_gap_ = std::max(longest_gap_, now - std::exchange(last_ack_, now));
    ++acknowledged_;
  }

  std::atomic<bool> stopping_ = false;
  std::mutex mutex_;
  Instant last_ack_ = harness::Now();
  Micros longest_gap_{};
  int64_t acknowledged_ = 0;
  std::vector<std::thread> threads_;
};

Status Switch(const Server& from, const Server& to) {
  BATON_TRY(from.Connect().Try("FAILOVER"));
  const auto switched = [&] {
    const harness::InfoFields info = from.Connect().ReadInfo("replication");
    return info.Get("master_link_status") == "up" &&
           info.Get("master_failover_state") == "no-failover" &&
           to.Connect().ReadInfo("replication").Item("slave0", "state") == "online";
  };
  return harness::WaitUntil("the switch", switched);
}

Status MeasureSwitchover(const Turn& turn) {
  BATON_ASSIGN(auto primary, turn.contender.Start());
  BATON_ASSIGN(auto replica, turn.contender.StartReplicaOf(*primary));
  BATON_TRY(primary->Connect().Try("SET", "counter", 0));
  BATON_TRY(WaitUntilCaughtUp(*replica, *primary));

  FollowingWriters writers(*primary, *replica);
  Random random(SystemSeed());
  for (int i = 0; i < kSwitches; ++i) {
    // Replicas report once a second, so the moment within that second must be a matter of chance.
    const Micros lead_in(random.Below(turn.LoadDuration().count() / 2));
    BATON_TRY(harness::SleepUntil(harness::Now() + lead_in));
    writers.TakeLongestGap();
    BATON_TRY(Switch(*primary, *replica));
    BATON_TRY(harness::SleepUntil(harness::Now() + Millis(50)));
    turn.Record(kPause, ToMillis(writers.TakeLongestGap()));
    std::swap(primary, replica);
  }

  const int64_t acknowledged = writers.Stop();
  BATON_ASSIGN(const Reply counter, primary->Connect().Try("GET", "counter"));
  if (ParseInt(counter.text).value_or(0) >= acknowledged) return {};
  return Invalid(
      fmt::format("{} writes were acknowledged, but {} held", acknowledged, counter.text));
}

Trial ConfirmedTrial(const Metric& metric, Confirmation confirmation) {
  return {{metric}, [=](const Turn& turn) { return MeasureConfirmed(metric, confirmation, turn); }};
}

}  // namespace

std::vector<Trial> FailoverTrials() {
  return {ConfirmedTrial(kConfirmed, Confirmation::kWait),
          ConfirmedTrial(kPipelined, Confirmation::kPipelinedWait),
          {.metrics = {kPause}, .run = MeasureSwitchover, .is_long = true}};
}

}  // namespace baton::bench

#include "engine/active_expiry.h"

#include <memory>
#include <optional>
#include <vector>

#include "engine/db.h"
#include "engine/engine.h"
#include "engine/field_expiry.h"
#include "types/hash.h"

namespace baton {
namespace {

constexpr BoolSetting kEnabled{.name = "active-expire", .initial = true};

// A tick gets one slice. While a tenth of what a slice sees is expired, more follow between
// requests, with a rest after each.
constexpr Millis kSlice{1};
constexpr Millis kRest{2};
constexpr Millis kLongestSweep{25};

// Deletes the expired fields of a hash, slice by slice, until `end`. Returns whether any went.
bool ExpireFields(Engine& engine, int database, Entry& entry, Instant end) {
  const Hash& hash = entry.As<Hash>();
  const size_t size = hash.size();
  do {
    const bool remains = TryExpireFields(engine, database, entry, engine.now()) != nullptr;
    engine.CommitEffects();
    if (!remains) return true;
    if (hash.size() == size) return false;
  } while (hash.HasExpired(engine.now()) && engine.clock().Monotonic() < end);
  return true;
}

// Goes on from `database` until `laps` databases are finished or the time is used up. Returns
// whether much seems to be left.
bool Sweep(Engine& engine, int& database, int laps, Millis budget) {
  if (engine.pause().active() || engine.loading() || engine.busy()) return false;
  const Instant start = engine.clock().Monotonic();
  const Instant end = start + budget;
  std::vector<Entry*> due;
  size_t examined = 0;
  size_t deleted = 0;
  bool stopped_in_hash = false;
  Micros spent{0};
  while (laps > 0) {
    due.clear();
    const auto sweep = engine.keyspace()[database].SweepNext(engine.now(), due);
    for (Entry* entry : due) {
      if (entry->ExpiredAt(engine.now())) {
        deleted += TryExpire(engine, database, *entry);
        engine.CommitEffects();
      } else if (engine.clock().Monotonic() < end && ExpireFields(engine, database, *entry, end)) {
        ++deleted;
        stopped_in_hash = engine.clock().Monotonic() >= end;
      }
    }
    if (sweep.wrapped) {
      database = (database + 1) % engine.keyspace().database_count();
      --laps;
    }
    if (sweep.examined == 0) continue;
    examined += sweep.examined;
    spent = engine.clock().Monotonic() - start;
    if (spent >= budget) break;
  }
  engine.events().latency.Emit("expire-cycle", spent);
  return stopped_in_hash || (spent >= budget && deleted * 10 >= examined);
}

class ActiveExpiry {
 public:
  explicit ActiveExpiry(Engine& engine)
      : engine_(engine), enabled_(engine.config().Add(kEnabled)) {}

  void RunSlice() {
    next_slice_.reset();
    if (enabled_ && Sweep(engine_, database_, engine_.keyspace().database_count(), kSlice)) {
      next_slice_ = engine_.clock().Monotonic() + kRest;
    }
  }

  void GoOn() {
    if (next_slice_ && engine_.clock().Monotonic() >= *next_slice_) RunSlice();
    if (next_slice_) engine_.RequestTurn(*next_slice_);
  }

 private:
  Engine& engine_;
  const bool& enabled_;
  int database_ = 0;
  std::optional<Instant> next_slice_;
};

}  // namespace

void RegisterActiveExpiry(Engine& engine) {
  const auto expiry = std::make_shared<ActiveExpiry>(engine);
  engine.events().tick.Subscribe([expiry] { expiry->RunSlice(); });
  engine.events().before_replies.Subscribe([expiry] { expiry->GoOn(); });
}

void ExpireDueKeys(Engine& engine) {
  if (engine.config().Find(kEnabled.name)->get() != "yes") return;
  int database = 0;
  // Twice round, because each database's sweep starts wherever the last one stopped.
  Sweep(engine, database, 2 * engine.keyspace().database_count(), kLongestSweep);
}

}  // namespace baton

#include "engine/active_expiry.h"

#include <vector>

#include "engine/db.h"
#include "engine/engine.h"

namespace baton {
namespace {

constexpr BoolSetting kEnabled{.name = "active-expire", .initial = true};

// A tick always gets the short budget, and the long one while a tenth of what it sees is expired.
constexpr Millis kShortBudget{1};
constexpr Millis kLongBudget{25};

class ActiveExpiry {
 public:
  explicit ActiveExpiry(Engine& engine)
      : engine_(engine), enabled_(engine.config().Add(kEnabled)) {}

  void Tick() {
    if (!enabled_ || engine_.pause().active() || engine_.loading()) return;
    const Instant start = engine_.clock().Monotonic();
    size_t examined = 0;
    size_t deleted = 0;
    Micros spent{0};
    const int count = engine_.keyspace().database_count();
    for (int finished = 0; finished < count;) {
      expired_.clear();
      const auto sweep = engine_.keyspace()[database_].SweepNext(engine_.now(), expired_);
      for (Entry* entry : expired_) {
        deleted += TryExpire(engine_, database_, *entry);
        engine_.CommitEffects();
      }
      if (sweep.wrapped) {
        database_ = (database_ + 1) % count;
        ++finished;
      }
      if (sweep.examined == 0) continue;
      examined += sweep.examined;
      spent = engine_.clock().Monotonic() - start;
      if (spent >= (deleted * 10 >= examined ? kLongBudget : kShortBudget)) break;
    }
    engine_.events().latency.Emit("expire-cycle", spent);
  }

 private:
  Engine& engine_;
  const bool& enabled_;
  int database_ = 0;
  std::vector<Entry*> expired_;
};

}  // namespace

void RegisterActiveExpiry(Engine& engine) {
  engine.events().tick.Subscribe([expiry = ActiveExpiry(engine)]() mutable { expiry.Tick(); });
}

}  // namespace baton

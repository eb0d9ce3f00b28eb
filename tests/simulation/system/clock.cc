// In place of src/base/clock.cc.

#include "base/clock.h"

#include "simulation/system/world.h"

namespace baton {
namespace {

class MachineClock final : public Clock {
 public:
  Micros Wall() const override {
    constexpr Seconds kEpoch{1'700'000'000};
    return kEpoch + Monotonic().time_since_epoch() +
           sim::World::Get().process().machine.clock_error;
  }
  Instant Monotonic() const override { return sim::World::Get().now(); }
};

}  // namespace

const Clock& SystemClock() {
  static const MachineClock clock;
  return clock;
}

}  // namespace baton

#include <fmt/core.h>

#include "support/command_test.h"

namespace baton {
namespace {

class ActiveExpiryTest : public CommandTest {
 protected:
  // Each deletion takes 10 microseconds.
  void SlowDown() {
    engine.events().key_changed.Subscribe([this](auto...) { clock.Advance(Micros(10)); });
  }

  // Returns how long it held the loop.
  Micros Turn() {
    const Instant start = clock.Monotonic();
    engine.events().before_replies.Emit();
    return clock.Monotonic() - start;
  }
};

TEST_F(ActiveExpiryTest, ManyDueKeysGoInSlicesWithoutWaitingForTicks) {
  for (int i = 0; i < 5000; ++i) Run(fmt::format("SET key:{} v PX 10", i));
  SlowDown();
  Advance(Millis(20));
  ASSERT_GT(engine.keyspace().KeyCount(), 4000);
  EXPECT_EQ(Turn(), Micros(0));  // Requests have their turn first.

  for (int turns = 0; turns < 20; ++turns) {
    clock.Advance(Millis(2));
    EXPECT_LT(Turn(), Millis(10));
  }
  EXPECT_EQ(engine.keyspace().KeyCount(), 0);
}

TEST_F(ActiveExpiryTest, SoDoTheFieldsOfOneHashAmongKeysThatAreNotDue) {
  for (int i = 0; i < 100; ++i) Run(fmt::format("SET key:{} v EX 1000", i));
  for (int i = 0; i < 20'000; ++i) Run(fmt::format("HSETEX hash PX 10 FIELDS 1 f{} v", i));
  SlowDown();
  Advance(Millis(20));
  ASSERT_EQ(engine.keyspace().KeyCount(), 101);
  clock.Advance(Millis(2));
  Turn();
  EXPECT_EQ(engine.keyspace().KeyCount(), 100);
}

}  // namespace
}  // namespace baton

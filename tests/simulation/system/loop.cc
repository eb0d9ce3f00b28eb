// In place of src/io/loop.cc. A turn has libuv's order: timers, deferred tasks, the tasks before
// sleep, the wait, and then sockets and finished jobs.

#include "io/loop.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "simulation/system/network.h"
#include "simulation/system/world.h"

namespace baton {
namespace sim {

constexpr Micros kTurnTime{20};
constexpr Micros kUsualHandOverTime{200};

// These outlive their Timer or Watcher until the turn is over.
struct Alarm {
  std::function<void()> callback;
  Instant due = Instant::max();
  Millis period{0};
  bool closed = false;
};

struct Watch {
  int fd;
  std::function<void(Watcher::Ready)> callback;
  Watcher::Ready wanted;
  bool closed = false;
};

}  // namespace sim

using sim::World;

struct Loop::State {
  using Tasks = std::vector<std::function<void()>>;

  static void RunAll(const Tasks& tasks) {
    for (const auto& task : tasks) task();
  }

  Watcher::Ready Poll(const sim::Watch& watch) const {
    return watch.closed ? Watcher::Ready() : world.network().Poll(watch.fd, watch.wanted);
  }

  Instant NextAlarm() const {
    Instant next = Instant::max();
    for (const auto& alarm : alarms) next = std::min(next, alarm->due);
    return next;
  }

  bool HasWork() const {
    const auto ready = [this](const auto& watch) { return Poll(*watch) != Watcher::Ready(); };
    return !deferred.empty() || !finished.empty() || NextAlarm() <= world.now() ||
           std::any_of(watches.begin(), watches.end(), ready);
  }

  void Wait() const {
    if (HasWork()) return world.Sleep(sim::kTurnTime);
    while (!HasWork()) world.Await(NextAlarm());
  }

  void RingAlarms() {
    for (size_t i = 0; i < alarms.size(); ++i) {
      sim::Alarm& alarm = *alarms[i];
      if (alarm.due > world.now()) continue;
      alarm.due = alarm.period > Millis(0) ? world.now() + alarm.period : Instant::max();
      alarm.callback();
    }
  }

  // From any place on, since the kernel promises no order.
  void ServeSockets() {
    const size_t count = watches.size();
    const size_t first = world.random().Next() >> 1;
    for (size_t i = 0; i < count; ++i) {
      const sim::Watch& watch = *watches[(first + i) % count];
      if (const Watcher::Ready ready = Poll(watch); ready != Watcher::Ready())
        watch.callback(ready);
    }
  }

  World& world = World::Get();
  std::vector<std::shared_ptr<sim::Alarm>> alarms;
  std::vector<std::shared_ptr<sim::Watch>> watches;
  Tasks deferred;
  Tasks before_sleep;
  Tasks finished;
};

Loop::Loop() : state_(std::make_unique<State>()) {}
Loop::~Loop() = default;

void Loop::Run() {
  State& state = *state_;
  while (true) {
    state.RingAlarms();
    State::RunAll(std::exchange(state.deferred, {}));
    State::RunAll(state.before_sleep);
    state.Wait();
    const bool jobs_first = state.world.OneIn(2);
    if (jobs_first) State::RunAll(std::exchange(state.finished, {}));
    state.ServeSockets();
    if (!jobs_first) State::RunAll(std::exchange(state.finished, {}));
    std::erase_if(state.alarms, [](const auto& alarm) { return alarm->closed; });
    std::erase_if(state.watches, [](const auto& watch) { return watch->closed; });
  }
}

void Loop::Submit(std::function<void()> work, std::function<void()> done) {
  World& world = state_->world;
  auto job = [this, &world, work = std::move(work), done = std::move(done)]() mutable {
    std::exchange(work, nullptr)();
    if (!done) return;
    world.Sleep(world.About(sim::kUsualHandOverTime));
    state_->finished.push_back(std::move(done));
    world.Wake(world.process());
  };
  world.Spawn(world.process(), world.About(sim::kUsualHandOverTime), std::move(job));
}

void Loop::Defer(std::function<void()> task) { state_->deferred.push_back(std::move(task)); }

void Loop::BeforeSleep(std::function<void()> task) {
  state_->before_sleep.push_back(std::move(task));
}

// There are neither daemons nor signals here.
void Loop::AfterFork() {}
// NOLINTNEXTLINE(performance-unnecessary-value-param): the real one keeps it.
void Loop::OnSignal(int /*signal*/, std::function<void()> /*handler*/) {}

struct Timer::Handle : sim::Alarm {};

Timer::Timer(Loop& loop, std::function<void()> callback) {
  const auto handle = std::make_shared<Handle>(Handle{{std::move(callback)}});
  loop.state_->alarms.push_back(handle);
  handle_ = handle.get();
}

Timer::~Timer() {
  Stop();
  handle_->closed = true;
}

void Timer::After(Millis delay) {
  handle_->due = World::Get().now() + delay;
  handle_->period = {};
}

void Timer::Every(Millis period) {
  After(period);
  handle_->period = period;
}

void Timer::Stop() { handle_->due = Instant::max(); }

struct Watcher::Handle : sim::Watch {};

Watcher::Watcher(Loop& loop, int fd, std::function<void(Ready)> callback) {
  const auto handle = std::make_shared<Handle>(Handle{{fd, std::move(callback)}});
  loop.state_->watches.push_back(handle);
  handle_ = handle.get();
}

Watcher::~Watcher() { handle_->closed = true; }

void Watcher::Want(Ready wanted) { handle_->wanted = wanted; }

}  // namespace baton

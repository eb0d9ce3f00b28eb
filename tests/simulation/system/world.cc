#include "simulation/system/world.h"

#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <utility>

#include "base/hash.h"
#include "base/text.h"
#include "simulation/system/network.h"

namespace baton::sim {
namespace {

constexpr Micros kWakeUpTime{30};
constexpr std::chrono::minutes kLongestRun{20};

}  // namespace

World::World(uint64_t seed, bool prints_trace, Outcome& outcome)
    : random_(Random(seed).Next()), prints_trace_(prints_trace), outcome_(outcome) {
  current_ = this;
}

void World::Run(const std::function<void()>& main) {
  Network network(*this);
  network_ = &network;
  Spawn(NewProcess(clients_), {}, [&] {
    main();
    _exit(0);
  });
  while (!events_.empty() && now_ - start_ < kLongestRun) {
    const auto event = events_.extract(events_.begin());
    now_ = event.key();
    event.mapped()();
  }
  Fail("progress", "the run does not end");
}

void World::After(Micros delay, std::function<void()> event) {
  events_.emplace(now_ + delay, std::move(event));
}

Process& World::NewProcess(Machine& machine, Process* parent) {
  const auto pid = static_cast<pid_t>(kFirstPid + processes_.size());
  return processes_.emplace_back(Process{.machine = machine, .pid = pid, .parent = parent});
}

void World::ActAs(Process& process, const std::function<void()>& work) {
  Process* const own = std::exchange(process_, &process);
  work();
  process_ = own;
}

void World::Spawn(Process& process, Micros delay, std::function<void()> function) {
  if (idle_.empty()) idle_.push_back(&threads_.emplace_back());
  Thread& thread = *idle_.back();
  idle_.pop_back();
  thread.process = &process;
  thread.fiber.Assign(std::move(function));
  ResumeAt(now_ + delay, thread);
}

void World::End(Process& process) {
  if (!std::exchange(process.alive, false)) return;
  network_->CloseAll(process);
  for (Process& other : processes_) {
    if (other.parent == &process) End(other);
  }
}

void World::ResumeAt(Instant time, Thread& thread) {
  events_.emplace(time, [&thread, pauses = thread.pauses] {
    if (thread.pauses == pauses) Get().Resume(thread);
  });
}

void World::Resume(Thread& thread) {
  Process& process = *thread.process;
  if (!process.alive) return;
  ++thread.pauses;
  std::erase(process.waiting, &thread);
  if (now_ < process.frozen_until) return ResumeAt(process.frozen_until, thread);
  thread_ = &thread;
  process_ = &process;
  thread.fiber.Resume();
  thread_ = nullptr;
  process_ = nullptr;
  if (thread.fiber.finished()) idle_.push_back(&thread);
}

void World::Sleep(Micros span) {
  ResumeAt(now_ + span, *thread_);
  thread_->fiber.Yield();
}

void World::Await(Instant deadline) {
  process_->waiting.push_back(thread_);
  if (deadline != Instant::max()) ResumeAt(deadline, *thread_);
  thread_->fiber.Yield();
}

void World::Wake(Process& process) {
  for (Thread* thread : process.waiting) ResumeAt(now_ + UpTo(kWakeUpTime), *thread);
  process.waiting.clear();
}

void World::Record(std::string_view bytes) {
  outcome_.digest = Crc64(outcome_.digest + now_.time_since_epoch().count(), bytes);
}

void World::TraceLine(std::string_view line) {
  Record(line);
  if (!prints_trace_) return;
  fmt::print("{:10.6f} {:6} {}\n", (now_ - start_).count() / 1e6,
             process_ ? process_->machine.name : "", OneLine(line));
  std::fflush(stdout);
}

void World::Fail(std::string_view check, std::string_view finding) {
  fmt::print("FAILED {}, at {:.6f} s: {}\n", check, (now_ - start_).count() / 1e6, finding);
  std::fflush(stdout);
  _exit(1);
}

}  // namespace baton::sim

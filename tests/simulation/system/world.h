#pragma once

#include <fmt/core.h>
#include <sys/types.h>

#include <cstdint>
#include <deque>
#include <functional>
#include <initializer_list>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/clock.h"
#include "base/random.h"
#include "base/result.h"
#include "simulation/outcome.h"
#include "simulation/system/fiber.h"

namespace baton::sim {

class Network;
struct Thread;

struct Machine {
  std::string name;
  Micros clock_error{0};  // Of its wall clock.
  bool powered = true;
};

struct Process {
  using Step = std::function<Status()>;

  Machine& machine;
  pid_t pid;
  Process* parent;  // It dies with that one.
  bool alive = true;
  Instant frozen_until;
  std::vector<Thread*> waiting;

  std::function<void(int status)> on_exit;
  std::function<void(std::string_view line)> on_log;
  // While this is there, what the process does to files and sockets is only noted here.
  std::optional<std::vector<Step>> script;
  Status result;  // Of a child's work.
};

struct Thread {
  Process* process = nullptr;
  Fiber fiber;
  uint64_t pauses = 0;  // Tells the end of its present pause from those of earlier ones.
};

// Time, chance, and the threads of all machines. One thread runs at a time, and takes no time
// between two of its pauses. So all that happens follows from the seed.
//
// A process that ends is only never resumed, as kill -9 runs no destructor. A World cannot be
// cleaned up after that, and takes a real process of its own.
class World {
 public:
  // Above any real one, so that no real process is taken for the writer of a temporary file.
  static constexpr pid_t kFirstPid = 5'000'000;

  World(uint64_t seed, bool prints_trace, Outcome& outcome);
  World(const World&) = delete;

  // For the system calls, which have no other way to it.
  static World& Get() { return *current_; }
  static bool Exists() { return current_ != nullptr; }

  // Runs `main` on a machine for clients, and all else. Ends the real process when it returns.
  [[noreturn]] void Run(const std::function<void()>& main);

  Network& network() const { return *network_; }
  Outcome& outcome() const { return outcome_; }

  // --- Chance ---

  Random& random() { return random_; }
  bool OneIn(uint64_t count) { return random_.Below(count) == 0; }
  template <typename T>
  T OneOf(std::initializer_list<T> choices) {
    return choices.begin()[random_.Below(choices.size())];
  }
  Micros UpTo(Micros longest) { return Micros(1 + random_.Below(longest.count())); }
  // Mostly up to `usual`, and now and then up to a hundred times that.
  Micros About(Micros usual) { return UpTo(OneIn(40) ? usual * 100 : usual); }

  // --- Time ---

  Instant now() const { return now_; }
  // The event runs on no thread, so it cannot pause.
  void After(Micros delay, std::function<void()> event);

  // --- Processes and threads ---

  Process& NewProcess(Machine& machine, Process* parent = nullptr);
  Process& Find(pid_t pid) { return processes_[pid - kFirstPid]; }
  // The one that is running.
  Process& process() const { return *process_; }
  // Runs `work` here and now, as that process. It must not pause.
  void ActAs(Process& process, const std::function<void()>& work);
  void Spawn(Process& process, Micros delay, std::function<void()> function);
  // Also ends its children. If it is the running one, it goes on until its next pause.
  void End(Process& process);

  void Sleep(Micros span);
  // Pauses until the deadline, or until Wake is called for the process.
  void Await(Instant deadline);
  void Wake(Process& process);

  // --- The record ---

  void Count(Tally tally) { ++outcome_.tallies[tally]; }
  // Adds to the digest only.
  void Record(std::string_view bytes);
  template <typename... A>
  void Trace(fmt::format_string<A...> format, A&&... args) {
    TraceLine(fmt::format(format, std::forward<A>(args)...));
  }
  // Ends the run, and the real process.
  [[noreturn]] void Fail(std::string_view check, std::string_view finding);

 private:
  void TraceLine(std::string_view line);
  void ResumeAt(Instant time, Thread& thread);
  void Resume(Thread& thread);

  inline static World* current_ = nullptr;

  Random random_;
  const bool prints_trace_;
  Outcome& outcome_;
  Network* network_ = nullptr;

  const Instant start_{std::chrono::hours(1)};
  Instant now_ = start_;
  std::multimap<Instant, std::function<void()>> events_;

  Machine clients_{"client"};
  std::deque<Process> processes_;
  std::deque<Thread> threads_;
  std::vector<Thread*> idle_;
  Thread* thread_ = nullptr;
  Process* process_ = nullptr;
};

}  // namespace baton::sim

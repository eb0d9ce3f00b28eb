#pragma once

#include <functional>
#include <memory>

#include "base/clock.h"
#include "base/executor.h"

namespace baton {

// The libuv event loop and its worker threads. One thread uses it.
class Loop final : public Executor {
 public:
  Loop();
  Loop(const Loop&) = delete;
  ~Loop() override;

  // Returns only when nothing is left to wait for, which in a server is never.
  void Run();
  // Call in the new process after becoming a daemon.
  void AfterFork();

  void Submit(std::function<void()> work, std::function<void()> done) override;
  // Runs `task` in the next turn, after sockets have had theirs.
  void Defer(std::function<void()> task);
  // Runs `task` in every turn, just before the loop waits.
  void BeforeSleep(std::function<void()> task);
  void OnSignal(int signal, std::function<void()> handler);

 private:
  friend class Timer;
  friend class Watcher;
  struct State;
  std::unique_ptr<State> state_;
};

// Timers and watchers may be destroyed at any time, also from their own callbacks.
class Timer {
 public:
  Timer(Loop& loop, std::function<void()> callback);
  Timer(const Timer&) = delete;
  ~Timer();

  // Each replaces what was set before.
  void After(Millis delay);
  void Every(Millis period);
  void Stop();

 private:
  struct Handle;
  Handle* handle_;
};

// Tells when a file descriptor is ready. Destroy it before the descriptor is closed.
class Watcher {
 public:
  // A broken descriptor counts as ready for both, whatever was wanted.
  struct Ready {
    bool read = false;
    bool write = false;
    bool operator==(const Ready&) const = default;
  };

  Watcher(Loop& loop, int fd, std::function<void(Ready)> callback);
  Watcher(const Watcher&) = delete;
  ~Watcher();

  void Want(Ready wanted);

 private:
  struct Handle;
  Handle* handle_;
};

}  // namespace baton

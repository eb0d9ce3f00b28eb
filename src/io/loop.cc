#include "io/loop.h"

#include <uv.h>

#include <cstdlib>
#include <list>
#include <vector>

#include "base/result.h"

namespace baton {
namespace {

void Must(int status) {
  if (status < 0) Panic(uv_strerror(status));
}

// libuv uses a handle until its close callback, so that is where the owner is deleted.
template <typename Owner>
void CloseAndDelete(Owner* owner) {
  uv_close(reinterpret_cast<uv_handle_t*>(&owner->uv),
           [](uv_handle_t* handle) { delete static_cast<Owner*>(handle->data); });
}

struct Job {
  uv_work_t uv;
  std::function<void()> work;
  std::function<void()> done;
};

struct Signal {
  uv_signal_t uv;
  std::function<void()> handler;
};

}  // namespace

struct Loop::State {
  uv_loop_t loop;
  uv_prepare_t prepare;
  uv_idle_t idle;
  std::vector<std::function<void()>> before_sleep;
  std::vector<std::function<void()>> deferred;
  std::list<Signal> signals;
};

Loop::Loop() : state_(std::make_unique<State>()) {
  // A load, an fsync, a disposal and reads for several replicas can all be under way at once.
  setenv("UV_THREADPOOL_SIZE", "8", /*overwrite=*/0);
  Must(uv_loop_init(&state_->loop));
  state_->loop.data = state_.get();
  uv_idle_init(&state_->loop, &state_->idle);
  uv_prepare_init(&state_->loop, &state_->prepare);
}

Loop::~Loop() {
  const auto close = [](uv_handle_t* handle, void* /*context*/) {
    if (!uv_is_closing(handle)) uv_close(handle, nullptr);
  };
  uv_walk(&state_->loop, close, nullptr);
  uv_run(&state_->loop, UV_RUN_NOWAIT);
  uv_loop_close(&state_->loop);
}

void Loop::Run() { uv_run(&state_->loop, UV_RUN_DEFAULT); }

void Loop::AfterFork() { Must(uv_loop_fork(&state_->loop)); }

void Loop::Submit(std::function<void()> work, std::function<void()> done) {
  auto* job = new Job{.work = std::move(work), .done = std::move(done)};
  job->uv.data = job;
  const auto run = [](uv_work_t* request) {
    std::exchange(static_cast<Job*>(request->data)->work, nullptr)();
  };
  const auto finish = [](uv_work_t* request, int /*status*/) {
    const std::unique_ptr<Job> finished(static_cast<Job*>(request->data));
    if (finished->done) finished->done();
  };
  Must(uv_queue_work(&state_->loop, &job->uv, run, finish));
}

void Loop::Defer(std::function<void()> task) {
  state_->deferred.push_back(std::move(task));
  uv_idle_start(&state_->idle, [](uv_idle_t* idle) {
    uv_idle_stop(idle);
    auto& deferred = static_cast<State*>(idle->loop->data)->deferred;
    for (const auto& due : std::exchange(deferred, {})) due();
  });
}

void Loop::BeforeSleep(std::function<void()> task) {
  state_->before_sleep.push_back(std::move(task));
  uv_prepare_start(&state_->prepare, [](uv_prepare_t* prepare) {
    for (const auto& due : static_cast<State*>(prepare->loop->data)->before_sleep) due();
  });
}

void Loop::OnSignal(int signal, std::function<void()> handler) {
  Signal& watch = state_->signals.emplace_back(Signal{.handler = std::move(handler)});
  Must(uv_signal_init(&state_->loop, &watch.uv));
  watch.uv.data = &watch;
  const auto run = [](uv_signal_t* uv, int /*signal*/) {
    static_cast<Signal*>(uv->data)->handler();
  };
  Must(uv_signal_start(&watch.uv, run, signal));
}

struct Timer::Handle {
  uv_timer_t uv;
  std::function<void()> callback;

  void Start(Millis delay, Millis period) {
    const auto run = [](uv_timer_t* timer) { static_cast<Handle*>(timer->data)->callback(); };
    uv_timer_start(&uv, run, delay.count(), period.count());
  }
};

Timer::Timer(Loop& loop, std::function<void()> callback)
    : handle_(new Handle{.callback = std::move(callback)}) {
  uv_timer_init(&loop.state_->loop, &handle_->uv);
  handle_->uv.data = handle_;
}

Timer::~Timer() { CloseAndDelete(handle_); }

void Timer::After(Millis delay) { handle_->Start(delay, Millis(0)); }
void Timer::Every(Millis period) { handle_->Start(period, period); }
void Timer::Stop() { uv_timer_stop(&handle_->uv); }

struct Watcher::Handle {
  uv_poll_t uv;
  std::function<void(Ready)> callback;
  Ready wanted;
};

Watcher::Watcher(Loop& loop, int fd, std::function<void(Ready)> callback)
    : handle_(new Handle{.callback = std::move(callback)}) {
  Must(uv_poll_init(&loop.state_->loop, &handle_->uv, fd));
  handle_->uv.data = handle_;
}

Watcher::~Watcher() { CloseAndDelete(handle_); }

void Watcher::Want(Ready wanted) {
  if (std::exchange(handle_->wanted, wanted) == wanted) return;
  const auto run = [](uv_poll_t* poll, int status, int events) {
    auto* handle = static_cast<Handle*>(poll->data);
    if (status < 0) {
      handle->wanted = {};  // libuv has stopped the watch.
      events = UV_READABLE | UV_WRITABLE;
    }
    handle->callback({.read = (events & UV_READABLE) != 0, .write = (events & UV_WRITABLE) != 0});
  };
  const int events = (wanted.read ? UV_READABLE : 0) | (wanted.write ? UV_WRITABLE : 0);
  Must(uv_poll_start(&handle_->uv, events, run));
}

}  // namespace baton

#include "child/forker.h"

#include <sys/mman.h>

#include <cerrno>

#include "base/memory.h"
#include "child/fork.h"
#include "io/socket.h"

namespace baton {
namespace {

Result<std::shared_ptr<ChildProgress>> ShareProgress() {
  void* page = mmap(nullptr, sizeof(ChildProgress), PROT_READ | PROT_WRITE,
                    MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (page == MAP_FAILED) return SystemError("map memory for a child", {}, errno);
  return std::shared_ptr<ChildProgress>(new (page) ChildProgress,
                                        [](void* own) { munmap(own, sizeof(ChildProgress)); });
}

}  // namespace

rdb::ProgressCallback ChildProgress::Reporter() {
  return [this](const rdb::Progress& progress) {
    keys_ = progress.keys;
    if (SystemClock().Monotonic() - measured() >= Seconds(1)) MeasureCopies();
    return Status();
  };
}

void ChildProgress::MeasureCopies() {
  copied_bytes_ = PrivateMemory();
  measured_ = SystemClock().Monotonic();
}

struct Forker::Child {
  Task task;
  pid_t pid;
  Instant started;
  uint64_t key_count;
  std::shared_ptr<ChildProgress> progress;
  Socket reports;  // Carries its error, and closes when it exits.
  std::unique_ptr<Watcher> watcher;
  std::string report;
};

Forker::Forker(Engine& engine, Loop& loop) : engine_(engine), loop_(loop), mender_(loop) {
  AddInfo();
  engine.events().stats_reset.Subscribe([this] {
    forks_ = 0;
    all_forks_ = {};
  });
}

Forker::~Forker() = default;

pid_t Forker::pid() const { return child_->pid; }

bool Forker::Runs(Purpose purpose) const { return busy() && child_->task.purpose == purpose; }

int64_t Forker::SecondsRunning(Purpose purpose) const {
  return Runs(purpose) ? CountOf<Seconds>(engine_.clock().Monotonic() - child_->started) : -1;
}

Status Forker::Start(Task task) {
  if (busy()) Panic("a second child was started");
  mender_.Stop();
  BATON_ASSIGN(auto progress, ShareProgress());
  BATON_ASSIGN(auto ends, Socket::Pair());
  auto& [parent_end, child_end] = ends;

  const auto work = [&] {
    Status status = task.work(*progress);
    progress->MeasureCopies();
    return status;
  };
  const Instant started = engine_.clock().Monotonic();
  BATON_ASSIGN(const pid_t pid, ForkChild(work, task.descriptors, child_end));

  latest_fork_ = engine_.clock().Monotonic() - started;
  all_forks_ += latest_fork_;
  ++forks_;
  engine_.events().latency.Emit("fork", latest_fork_);
  engine_.usage_meter().frozen = true;
  child_ =
      std::make_unique<Child>(Child{std::move(task), pid, started, engine_.keyspace().KeyCount(),
                                    std::move(progress), std::move(parent_end)});
  child_->watcher = std::make_unique<Watcher>(loop_, child_->reports.fd(),
                                              [this](Watcher::Ready) { ReadReport(); });
  child_->watcher->Want({.read = true});
  return {};
}

void Forker::ReadReport() {
  char text[4096];
  if (const auto count = child_->reports.Receive(text); count.ok()) {
    child_->report.append(text, *count);
    return;
  }
  Reap(/*cancelled=*/false);
  idle_.Emit();
}

void Forker::Cancel() {
  if (!busy()) return;
  KillChild(child_->pid);
  Reap(/*cancelled=*/true);
}

void Forker::Reap(bool cancelled) {
  const std::unique_ptr<Child> child = std::move(child_);
  engine_.usage_meter().frozen = false;
  const Status ended = ReapChild(child->pid, child->report);
  mender_.Start();
  child->task.done(
      {.status =
           cancelled ? Error{.code = ErrorCode::kCancelled, .cause = "it was cancelled"} : ended,
       .pid = child->pid,
       .duration = Seconds(CountOf<Seconds>(engine_.clock().Monotonic() - child->started)),
       .copied_bytes = child->progress->copied_bytes()});
}

void Forker::AddInfo() {
  engine_.info().Add(InfoSection::kPersistence, [this](InfoWriter& info) {
    const ChildProgress none;
    const ChildProgress& progress = busy() ? *child_->progress : none;
    const uint64_t total = busy() ? child_->key_count : 0;
    const double share = total == 0 ? 0 : 100.0 * progress.keys() / total;
    info.Field("current_cow_peak", progress.copied_bytes());  // Copies only add up.
    info.Field("current_cow_size", progress.copied_bytes());
    info.Field("current_cow_size_age",
               CountOf<Seconds>(SystemClock().Monotonic() - progress.measured()));
    info.Field("current_fork_perc", fmt::format("{:.2f}", share));
    info.Field("current_save_keys_processed", progress.keys());
    info.Field("current_save_keys_total", total);
  });
  engine_.info().Add(InfoSection::kStats, [this](InfoWriter& info) {
    info.Field("latest_fork_usec", latest_fork_.count());
    info.Field("total_forks", forks_);
    info.Field("total_fork_usec", all_forks_.count());
  });
}

}  // namespace baton

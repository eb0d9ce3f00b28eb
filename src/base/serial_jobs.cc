#include "base/serial_jobs.h"

#include <mutex>

namespace baton {

struct SerialJobs::Job {
  // By a worker or by Drain, whichever comes first. The other waits for it.
  void Run() {
    const std::lock_guard lock(running);
    if (work) status = std::exchange(work, nullptr)();
  }

  std::function<Status()> work;
  std::function<void(const Status&)> done;
  Status status;
  std::mutex running;
  bool submitted = false;
};

void SerialJobs::Add(std::function<Status()> work, std::function<void(const Status&)> done) {
  Job& job = *jobs_.emplace_back(std::make_shared<Job>());
  job.work = std::move(work);
  job.done = std::move(done);
  StartFirst();
}

void SerialJobs::StartFirst() {
  if (idle() || std::exchange(jobs_.front()->submitted, true)) return;
  const std::shared_ptr<Job> job = jobs_.front();
  executor_.Submit([job] { job->Run(); }, guard_.Wrap([this, job] {
    if (!idle() && jobs_.front() == job) FinishFirst();
  }));
}

void SerialJobs::FinishFirst() {
  const Job& job = *jobs_.front();
  job.done(job.status);
  jobs_.pop_front();
  StartFirst();
}

void SerialJobs::Drain() {
  while (!idle()) {
    jobs_.front()->Run();
    FinishFirst();
  }
}

}  // namespace baton

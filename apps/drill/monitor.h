#pragma once

#include <atomic>
#include <thread>

#include "drill/deployment.h"
#include "drill/timeline.h"

namespace baton::drill {

// Samples every node's INFO ten times a second, and lets the deployment discover nodes from it.
class Monitor {
 public:
  // Takes the first sample before it returns.
  Monitor(Deployment& deployment, Instant start);
  ~Monitor() { Join(); }

  // Takes a last sample. The timeline has no events.
  Timeline Stop();

 private:
  struct Probe {
    Client client;
    std::optional<Instant> asked;  // When the INFO went out that is not yet answered.
    Sample latest;
  };

  void Tick();
  static void Ask(Probe& probe);
  void Collect(Probe& probe, Instant deadline);
  void Join();

  Deployment& deployment_;
  const Instant start_;
  std::vector<Probe> probes_;
  Timeline timeline_;
  std::atomic<bool> stopping_ = false;
  std::thread thread_;
};

}  // namespace baton::drill

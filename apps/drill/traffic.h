#pragma once

#include <atomic>
#include <mutex>
#include <thread>
#include <vector>

#include "drill/deployment.h"
#include "drill/ledger.h"
#include "drill/workload.h"

namespace baton::drill {

// Clients that behave as an application's do: each stays with its primary until a command fails,
// and then asks where the primary is. Writers SET numbered keys. Readers GET the key that a writer
// is setting, on that writer's node, since that is the value most likely not to be safe yet.
class Traffic {
 public:
  Traffic(const Deployment& deployment, Workload workload, Instant start);
  ~Traffic() { Join(); }

  // Waits for the commands under way.
  Ledger Stop();

 private:
  // A writer's latest write.
  struct Attempt {
    Address node;
    size_t write = 0;
  };

  void Write(size_t writer);
  void Read(size_t writer);
  size_t Begin(size_t writer, const Address& node);
  void Join();

  const Deployment& deployment_;
  const Workload workload_;
  const Instant start_;
  std::atomic<bool> stopping_ = false;
  std::mutex mutex_;
  Ledger ledger_;
  std::vector<Attempt> attempts_;
  std::vector<std::thread> threads_;
};

}  // namespace baton::drill

#pragma once

#include <atomic>
#include <future>
#include <vector>

#include "bench/data_set.h"

namespace baton::bench {

// A thread that overwrites random keys of a data set, 20,000 a second in small batches, however
// fast the server is. The data set still passes its check.
class SteadyWriter {
 public:
  struct Batch {
    Instant due;  // Earlier than `sent` if the batches before it were held up.
    Instant sent;
    Instant answered;
  };

  SteadyWriter(const Server& server, const DataSet& data);
  ~SteadyWriter() { stopping_ = true; }

  // Once. Returns when every batch that was due has been answered, and fails if a write did.
  Result<std::vector<Batch>> Stop();
  // After Stop: that a server holds the last write.
  Status CheckHeldBy(const Server& server) const;

 private:
  Result<std::vector<Batch>> Write(Client client, const DataSet& data);

  std::atomic<bool> stopping_ = false;
  Command last_write_;
  std::future<Result<std::vector<Batch>>> batches_;  // Last, since it waits for the thread.
};

}  // namespace baton::bench

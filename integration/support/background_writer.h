#pragma once

#include <atomic>
#include <cstdint>
#include <string>
#include <thread>

#include "support/node.h"

namespace baton::integration {

// Live traffic: seeded writes to all five types in three databases, with deadlines, transactions,
// and commands that replicate as their effects. It reconnects when it must, and outlasts errors.
class BackgroundWriter {
 public:
  explicit BackgroundWriter(const Node& node, uint64_t seed = 1);
  ~BackgroundWriter() { Stop(); }

  // Waits until `count` more writes have been acknowledged. Fails the test on a time-out.
  void WaitForWrites(uint64_t count) const;
  // When it returns, no write is under way.
  void Stop();

  uint64_t acknowledged() const { return acknowledged_; }
  // Commands that got an error, or no reply.
  uint64_t failed() const { return failed_; }

 private:
  void Write(Client& client, uint64_t seed);

  std::atomic<bool> stopping_ = false;
  std::atomic<uint64_t> acknowledged_ = 0;
  std::atomic<uint64_t> failed_ = 0;
  std::thread thread_;
};

}  // namespace baton::integration

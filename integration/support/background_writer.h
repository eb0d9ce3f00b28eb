#pragma once

#include <atomic>
#include <cstdint>
#include <span>
#include <string>
#include <thread>
#include <vector>

#include "support/forms/forms.h"
#include "support/node.h"

namespace baton::integration {

// A set in database 0.
inline constexpr char kReceiptsKey[] = "receipts";

struct WriterOptions {
  Millis pause{1};        // Between batches. Keeps the writer from taking a whole core.
  bool reads = false;     // Sends the reads among the further forms too.
  bool receipts = false;  // Each batch adds a member, unique to it and the seed, to kReceiptsKey.
};

// Live traffic: seeded writes to all five types in three databases, with deadlines, transactions,
// and commands that replicate as their effects. It reconnects when it must, and outlasts errors.
class BackgroundWriter {
 public:
  // Writes of the `more` forms, which must outlive it, go along. They are not counted, so they may
  // fail. Their keys must have the types that their names say.
  explicit BackgroundWriter(const Node& node, uint64_t seed = 1, std::span<const Form> more = {},
                            WriterOptions options = {});
  ~BackgroundWriter() { Stop(); }

  // Waits until `count` more writes have been acknowledged. Fails the test on a time-out.
  void WaitForWrites(uint64_t count) const;
  // Likewise, but those that fail count too.
  void WaitForAttempts(uint64_t count) const;
  // When it returns, no write is under way.
  void Stop();

  uint64_t acknowledged() const { return acknowledged_; }
  // Commands that got an error, or no reply.
  uint64_t failed() const { return failed_; }
  // The members of kReceiptsKey whose writes were acknowledged. Only after Stop.
  const std::vector<std::string>& receipts() const { return receipts_; }

 private:
  void Write(Client& client, uint64_t seed, std::span<const Form> more);
  void WriteBatch(Client& client, std::vector<Command> batch, std::string receipt);

  const WriterOptions options_;
  std::vector<std::string> receipts_;
  std::atomic<bool> stopping_ = false;
  std::atomic<uint64_t> acknowledged_ = 0;
  std::atomic<uint64_t> failed_ = 0;
  std::thread thread_;
};

}  // namespace baton::integration

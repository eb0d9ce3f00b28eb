#include "drill/traffic.h"

#include <optional>
#include <utility>

namespace baton::drill {
namespace {

constexpr size_t kWriters = 4;
constexpr size_t kReaders = 2;
// About 250 commands a second for each client.
constexpr Micros kLongestPause{8'000};
constexpr Millis kPauseAfterFailure{20};
constexpr Millis kReplyTimeout{2'000};

void Pause(Random& random) {
  std::this_thread::sleep_for(Micros(random.Below(kLongestPause.count())));
}

}  // namespace

Traffic::Traffic(const Deployment& deployment, Workload workload, Instant start)
    : deployment_(deployment), workload_(std::move(workload)), start_(start), attempts_(kWriters) {
  for (size_t i = 0; i < kWriters; ++i) threads_.emplace_back([this, i] { Write(i); });
  for (size_t i = 0; i < kReaders; ++i) threads_.emplace_back([this, i] { Read(i); });
}

Ledger Traffic::Stop() {
  const Micros length = harness::Now() - start_;
  Join();
  ledger_.length = length;
  return std::move(ledger_);
}

void Traffic::Write(size_t writer) {
  Random random(workload_.seed * kWriters + writer);
  while (!stopping_) {
    if (const auto primary = deployment_.FindPrimary(); primary.ok()) {
      Client client = deployment_.Connect(*primary, kReplyTimeout);
      for (; !stopping_ && client.connected(); Pause(random)) {
        const size_t write = Begin(writer, *primary);
        const Outcome outcome =
            OutcomeOf(client.Run("SET", workload_.Key(write), workload_.Value(write)));
        const std::lock_guard lock(mutex_);
        ledger_.writes[write] = {harness::Now() - start_, outcome};
        if (outcome != Outcome::kAcknowledged) break;
      }
    }
    std::this_thread::sleep_for(kPauseAfterFailure);
  }
}

void Traffic::Read(size_t writer) {
  Random random(~workload_.seed * kReaders + writer);
  std::optional<Client> client;
  for (; !stopping_; Pause(random)) {
    std::unique_lock lock(mutex_);
    const Attempt attempt = attempts_[writer];
    lock.unlock();
    if (attempt.node.port == 0) continue;
    if (!client || !client->connected() || client->address() != attempt.node) {
      client = deployment_.Connect(attempt.node, kReplyTimeout);
    }
    const Reply reply = client->Run("GET", workload_.Key(attempt.write));
    if (!reply.ok()) std::this_thread::sleep_for(kPauseAfterFailure);
    if (reply != Reply::Bulk(workload_.Value(attempt.write))) continue;
    lock.lock();
    ledger_.reads.push_back(attempt.write);
  }
}

size_t Traffic::Begin(size_t writer, const Address& node) {
  const std::lock_guard lock(mutex_);
  attempts_[writer] = {node, ledger_.writes.size()};
  ledger_.writes.emplace_back();
  return attempts_[writer].write;
}

void Traffic::Join() {
  stopping_ = true;
  for (std::thread& thread : std::exchange(threads_, {})) thread.join();
}

}  // namespace baton::drill

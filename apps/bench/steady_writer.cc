#include "bench/steady_writer.h"

#include <optional>
#include <thread>

#include "base/random.h"

namespace baton::bench {
namespace {

constexpr size_t kBatchSize = 10;
constexpr Micros kPeriod{500};

}  // namespace

SteadyWriter::SteadyWriter(const Server& server, const DataSet& data)
    : batches_(std::async(std::launch::async, &SteadyWriter::Write, this, server.Connect(),
                          std::cref(data))) {}

Result<std::vector<SteadyWriter::Batch>> SteadyWriter::Stop() {
  stopping_ = true;
  return batches_.get();
}

Status SteadyWriter::CheckHeldBy(const Server& server) const {
  return Expect(server, {"GET", last_write_[1]}, Reply::Bulk(last_write_[2]));
}

Result<std::vector<SteadyWriter::Batch>> SteadyWriter::Write(Client client, const DataSet& data) {
  Random random(1);
  std::vector<Batch> batches;
  std::vector<Command> writes(kBatchSize);
  std::optional<Instant> end;
  for (Instant due = harness::Now(); !end || due <= *end; due += kPeriod) {
    for (Command& write : writes) {
      const uint64_t index = data.WritableIndex(random.Next());
      write = {"SET", data.Key(index), data.Value(index, batches.size() + 1)};
    }
    std::this_thread::sleep_for(due - harness::Now());
    if (stopping_ && !end) end = harness::Now();
    const Instant sent = harness::Now();
    for (const Reply& reply : client.Pipeline(writes)) {
      if (reply != Reply::Ok()) return Invalid("SET gave " + reply.ToString());
    }
    batches.push_back({due, sent, harness::Now()});
  }
  last_write_ = writes.back();
  return batches;
}

}  // namespace baton::bench

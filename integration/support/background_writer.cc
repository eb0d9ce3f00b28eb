#include "support/background_writer.h"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "base/random.h"
#include "base/text.h"
#include "support/random_commands.h"

namespace baton::integration {
namespace {

// In a word, % becomes a small number and $ a value. Deadlines lie far ahead, so that no key
// expires between the dumps of two servers.
constexpr std::string_view kWrites[] = {
    "SET string:% $",     "SET string:% $ EX 100000",       "APPEND string:% $",
    "DEL string:%",       "EXPIRE string:% 200000",         "GETEX string:% PERSIST",
    "INCRBY counter:% %", "INCRBYFLOAT float:% 0.25",       "RPUSH list:% $ $ %",
    "LPOP list:%",        "LMOVE list:% list:% LEFT RIGHT", "SADD set:% % % $",
    "SPOP set:%",         "HSET hash:% field% $",           "HINCRBY hash:% count %",
    "HDEL hash:% field%", "ZADD zset:% %.5 member% % $",    "ZINCRBY zset:% 1.5 member%",
    "ZPOPMIN zset:%",     "PEXPIRE hash:% 300000000",
};
constexpr int kDatabases[] = {0, 0, 1, 9};
constexpr uint64_t kSmallNumbers = 50;
constexpr size_t kWritesPerBatch = 8;

Command RandomWrite(Random& random) {
  Command command;
  for (const std::string_view pattern : Split(kWrites[random.Below(std::size(kWrites))], ' ')) {
    std::string& word = command.emplace_back();
    for (const char symbol : pattern) {
      if (symbol == '%') {
        word += std::to_string(random.Below(kSmallNumbers));
      } else if (symbol == '$') {
        word += random.Hex(1 + random.Below(80));
      } else {
        word += symbol;
      }
    }
  }
  return command;
}

std::vector<Command> RandomBatch(Random& random) {
  const bool transaction = random.Below(4) == 0;
  std::vector<Command> batch{
      harness::MakeCommand("SELECT", kDatabases[random.Below(std::size(kDatabases))])};
  if (transaction) batch.push_back({"MULTI"});
  for (size_t i = 0; i < kWritesPerBatch; ++i) batch.push_back(RandomWrite(random));
  if (transaction) batch.push_back({"EXEC"});
  return batch;
}

}  // namespace

BackgroundWriter::BackgroundWriter(const Node& node, uint64_t seed, std::span<const Form> more,
                                   WriterOptions options)
    : options_(options), thread_([this, client = node.Connect(), seed, more]() mutable {
        Write(client, seed, more);
      }) {}

void BackgroundWriter::WaitForWrites(uint64_t count) const {
  const uint64_t goal = acknowledged_ + count;
  const Status status = harness::WaitUntil("writes", [&] { return acknowledged_ >= goal; });
  if (!status.ok()) ADD_FAILURE() << status.error().Describe() << "; " << failed() << " failed";
}

void BackgroundWriter::WaitForAttempts(uint64_t count) const {
  const auto attempts = [&] { return acknowledged_ + failed_; };
  const uint64_t goal = attempts() + count;
  const Status status = harness::WaitUntil("replies", [&] { return attempts() >= goal; });
  if (!status.ok()) ADD_FAILURE() << status.error().Describe();
}

void BackgroundWriter::Stop() {
  stopping_ = true;
  if (thread_.joinable()) thread_.join();
}

void BackgroundWriter::Write(Client& client, uint64_t seed, std::span<const Form> more) {
  Random random(seed);
  RandomCommands others(seed, {.reads = options_.reads, .unpredictable = true, .forms = more});
  for (uint64_t number = 0; !stopping_; std::this_thread::sleep_for(options_.pause)) {
    if (!client.connected() && !client.Reconnect().ok()) continue;
    WriteBatch(client, RandomBatch(random), fmt::format("{}:{}", seed, number++));
    if (!more.empty() && client.connected()) client.Pipeline(others.Next(kWritesPerBatch));
  }
}

void BackgroundWriter::WriteBatch(Client& client, std::vector<Command> batch, std::string receipt) {
  if (options_.receipts) {
    batch.push_back({"SELECT", "0"});
    batch.push_back({"SADD", kReceiptsKey, receipt});
  }
  const std::vector<Reply> replies = client.Pipeline(batch);
  if (options_.receipts && replies.back().ok()) receipts_.push_back(std::move(receipt));
  uint64_t failures = 0;
  for (const Reply& reply : replies) failures += !reply.ok();
  failed_ += failures;
  if (failures == 0) acknowledged_ += kWritesPerBatch;
}

}  // namespace baton::integration

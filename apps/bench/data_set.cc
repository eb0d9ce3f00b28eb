#include "bench/data_set.h"

#include <fmt/core.h>

#include <algorithm>
#include <vector>

#include "base/file_system.h"
#include "bench/values.h"

namespace baton::bench {
namespace {

using harness::MakeCommand;

constexpr uint64_t kStrings = 2'000'000;
// 400,000 counters + 100,000 hashes * 8 fields + 400 collections * 2,000 elements.
constexpr uint64_t kCounters = 400'000;
constexpr uint64_t kSmallHashes = 100'000;
constexpr uint64_t kLargeOfEachType = 100;
constexpr uint64_t kLargeSize = 2'000;
constexpr uint64_t kOrders = 50'000;

// Every fourth string key has a deadline in "strings", and is left alone by the trials.
constexpr uint64_t kStride = 4;
constexpr UnixMs kDay = 86'400'000;
constexpr uint64_t kSampledKeys = 200;
constexpr char kSnapshotName[] = "dump.rdb";

std::string Numbered(std::string_view prefix, uint64_t number) {
  return fmt::format("{}:{}", prefix, number);
}

struct StringKeys {
  std::string_view prefix;
  uint64_t count;
};

StringKeys KeysOf(DataSet::Kind kind) {
  if (kind == DataSet::Kind::kStrings) return {"session", kStrings};
  if (kind == DataSet::Kind::kMixed) return {"views", kCounters};
  return {"order", kOrders};
}

// Its writer or the kernel may have dropped it, and the first server to load it would pay for that.
Status BringIntoCache(const std::string& path) {
  BATON_ASSIGN(const auto file, SystemFiles().Open(path, OpenMode::kRead));
  std::vector<char> buffer(1 << 20);
  while (true) {
    BATON_ASSIGN(const size_t count, file->Read(buffer));
    if (count == 0) return {};
  }
}

}  // namespace

uint64_t Scaled(uint64_t count, double scale) {
  return std::max<uint64_t>(1, static_cast<uint64_t>(static_cast<double>(count) * scale));
}

// Pipelines commands, and keeps the first failure.
class DataSet::Sender {
 public:
  explicit Sender(const Server& server) : client_(server.Connect()) {}

  void Add(Command command) {
    if (!status_.ok()) return;
    batch_.push_back(std::move(command));
    if (batch_.size() == kBatchSize) status_ = Flush();
  }

  Status Flush() {
    BATON_TRY(status_);
    for (const Reply& reply : client_.Pipeline(std::exchange(batch_, {}))) {
      if (!reply.ok()) return Invalid("cannot write the data set: " + reply.ToString());
    }
    return harness::CheckInterrupt();
  }

 private:
  static constexpr size_t kBatchSize = 2000;

  Client client_;
  std::vector<Command> batch_;
  Status status_;
};

DataSet::DataSet(Kind kind, double scale, Contender author)
    : kind_(kind), author_(std::move(author)), first_deadline_(SystemClock().Now() + kDay) {
  string_count_ = kStride * Scaled(KeysOf(kind).count / kStride, scale);
  if (kind != Kind::kMixed) return;
  hash_count_ = Scaled(kSmallHashes, scale);
  large_size_ = Scaled(kLargeSize, scale);
}

Status DataSet::Fill(const Server& server) const {
  Sender sender(server);
  for (uint64_t i = 0; i < string_count_; ++i) {
    if (kind_ == Kind::kStrings && i % kStride == 0) {
      const UnixMs deadline = first_deadline_ + static_cast<UnixMs>(Random(i).Below(30 * kDay));
      sender.Add(MakeCommand("SET", Key(i), Value(i), "PXAT", deadline));
    } else {
      sender.Add({"SET", Key(i), Value(i)});
    }
  }
  if (kind_ == Kind::kMixed) {
    AddHashes(sender);
    AddLargeCollections(sender);
  }
  return sender.Flush();
}

Status DataSet::Install(const Server& server) {
  BATON_TRY(MakeSnapshot());
  const std::string snapshot = JoinPath(source_->dir(), kSnapshotName);
  BATON_TRY(BringIntoCache(snapshot));
  return SystemFiles().Link(snapshot, JoinPath(server.dir(), kSnapshotName));
}

Status DataSet::Uninstall(const Server& server) {
  return SystemFiles().Remove(JoinPath(server.dir(), kSnapshotName));
}

Result<uint64_t> DataSet::SnapshotBytes(const Server& server) {
  BATON_ASSIGN(const auto file,
               SystemFiles().Open(JoinPath(server.dir(), kSnapshotName), OpenMode::kRead));
  return file->Size();
}

Result<std::unique_ptr<Server>> DataSet::LoadInto(const Contender& contender) {
  BATON_ASSIGN(auto server, contender.Prepare({"--save", ""}));
  BATON_TRY(Install(*server));
  BATON_TRY(server->Start(kStepTimeout));
  BATON_TRY(Check(*server));
  return server;
}

Status DataSet::Check(const Server& server) {
  BATON_TRY(MakeSnapshot());
  const std::vector<Command> probes = Probes();
  const std::vector<Reply> replies = server.Connect().Pipeline(probes);
  for (size_t i = 0; i < probes.size(); ++i) {
    if (replies[i] == answers_[i]) continue;
    return Invalid(fmt::format("wrong data: {} gave {}, not {}",
                               Reply::Strings(probes[i]).ToString(), replies[i].ToString(),
                               answers_[i].ToString()));
  }
  return {};
}

std::string DataSet::Key(uint64_t index) const { return Numbered(KeysOf(kind_).prefix, index); }

std::string DataSet::Value(uint64_t index, uint64_t version) const {
  const uint64_t seed = version * string_count_ + index;
  if (kind_ == Kind::kCompressible) return OrderDocument(seed);
  return kind_ == Kind::kStrings ? JsonValue(seed) : std::to_string(Random(seed).Below(1'000'000));
}

uint64_t DataSet::WritableIndex(uint64_t random_number) const {
  const uint64_t index = random_number % string_count_;
  return index % kStride == 0 ? index + 1 : index;
}

void DataSet::AddHashes(Sender& sender) const {
  Random random(1);
  for (uint64_t i = 0; i < hash_count_; ++i) {
    const std::string name = UserName(random);
    // A braced list, unlike arguments, is evaluated in order.
    sender.Add({"HSET", Numbered("user", i), "name", name, "email", name + "@example.com", "city",
                City(random), "age", std::to_string(18 + random.Below(60)), "joined",
                std::to_string(1'500'000'000 + random.Below(200'000'000)), "visits",
                std::to_string(random.Below(5000)), "balance",
                fmt::format("{:.2f}", static_cast<double>(random.Below(100'000)) / 100), "token",
                random.Hex(16)});
  }
}

void DataSet::AddLargeCollections(Sender& sender) const {
  Random random(2);
  for (uint64_t i = 0; i < kLargeOfEachType; ++i) {
    Command list{"RPUSH", Numbered("events", i)};
    Command set{"SADD", Numbered("followers", i)};
    Command hash{"HSET", Numbered("stock", i)};
    Command zset{"ZADD", Numbered("scores", i)};
    for (uint64_t element = 0; element < large_size_; ++element) {
      list.push_back(JsonValue(random.Next()));
      set.push_back(Numbered(UserName(random), element));
      hash.insert(hash.end(), {Numbered("sku", element), random.Hex(8 + random.Below(24))});
      zset.insert(zset.end(), {fmt::format("{}.5", random.Below(1'000'000)),
                               Numbered(UserName(random), element)});
    }
    for (Command* command : {&list, &set, &hash, &zset}) sender.Add(std::move(*command));
  }
}

std::vector<Command> DataSet::Probes() const {
  std::vector<Command> probes{{"DBSIZE"}};
  Random random(3);
  for (uint64_t i = 0; i < kSampledKeys; ++i) {
    const std::string key = Key(random.Below(string_count_ / kStride) * kStride);
    probes.insert(probes.end(), {{"GET", key}, {"PEXPIRETIME", key}});
    if (hash_count_ > 0) {
      probes.push_back({"HGET", Numbered("user", random.Below(hash_count_)), "token"});
    }
  }
  for (uint64_t i = 0; large_size_ > 0 && i < kLargeOfEachType; ++i) {
    probes.insert(probes.end(), {{"LLEN", Numbered("events", i)},
                                 {"SCARD", Numbered("followers", i)},
                                 {"HLEN", Numbered("stock", i)},
                                 {"ZCARD", Numbered("scores", i)}});
  }
  return probes;
}

Status DataSet::MakeSnapshot() {
  if (source_) return {};
  BATON_ASSIGN(auto source, author_.Start({"--save", ""}));
  BATON_TRY(Fill(*source));
  Client client = source->Connect();
  BATON_TRY(client.Try("SAVE"));
  answers_ = client.Pipeline(Probes());
  source->Kill();
  source_ = std::move(source);
  return {};
}

}  // namespace baton::bench

// What the stream of writes costs the primary, and how fast a replica applies it.

#include <algorithm>
#include <csignal>

#include "base/random.h"
#include "bench/load.h"
#include "bench/trial.h"

namespace baton::bench {
namespace {

constexpr Metric kLoggedSet{"stream/logged-set", "CPU per pipelined SET with AOF and a replica",
                            "ns", Ratio::kCost, 0.5};
constexpr Metric kApply{"stream/apply", "replica's apply rate to its primary's full rate", "x",
                        Ratio::kOwnRate, 1};

// A primary and its replica with half of the keys of strings, and as many SETs of random ones.
class Pair {
 public:
  explicit Pair(const DataSet& data) : data_(data), keys_(data.string_count() / 2) {}

  Status Start(const Contender& contender, Flags flags) {
    // Neither a child nor a second full sync may come between.
    flags.insert(flags.end(), {"--save", "", "--auto-aof-rewrite-percentage", "0"});
    BATON_ASSIGN(primary_, contender.Start(flags));
    BATON_TRY(
        primary_->Connect().Try("CONFIG", "SET", "client-output-buffer-limit", "replica 0 0 0"));
    BATON_ASSIGN(replica_, contender.StartReplicaOf(*primary_, {"--save", ""}));
    EncodeWrites(0, [](uint64_t number) { return number; });
    BATON_TRY(Write());
    return AwaitReplica();
  }

  void PrepareOverwrites(uint64_t version) {
    Random random(version);
    EncodeWrites(version, [&](uint64_t) { return random.Below(keys_); });
  }

  // The requests are encoded beforehand, so that the client is not the limit.
  Result<LoadResult> Write() const {
    size_t next = 0;
    const auto script = [&](uint64_t, Exchange& exchange) {
      exchange = batches_[next++ % batches_.size()];
    };
    return RunLoad(*primary_, {kPipelineClients, batches_.size() * kPipelineDepth}, script);
  }

  Status AwaitReplica() const { return WaitUntilCaughtUp(*replica_, *primary_); }

  Status Check() const {
    BATON_TRY(ExpectInfo(*primary_, "sync_full", "1"));
    BATON_TRY(Expect(*replica_, {"DBSIZE"}, Reply::Integer(static_cast<int64_t>(keys_))));
    return Expect(*replica_, {"GET", last_write_[1]}, Reply::Bulk(last_write_[2]));
  }

  const Server& primary() const { return *primary_; }
  const Server& replica() const { return *replica_; }

 private:
  void EncodeWrites(uint64_t version, FunctionRef<uint64_t(uint64_t)> choose) {
    batches_.assign(keys_ / kPipelineDepth + 1, {.operations = kPipelineDepth});
    for (uint64_t i = 0; i < batches_.size() * kPipelineDepth; ++i) {
      const uint64_t index = choose(i) % keys_;
      last_write_ = {"SET", data_.Key(index), data_.Value(index, version)};
      Exchange& batch = batches_[i / kPipelineDepth];
      harness::Encode(last_write_, batch.request);
      batch.reply += "+OK\r\n";
    }
  }

  const DataSet& data_;
  const uint64_t keys_;
  std::unique_ptr<Server> primary_;
  std::unique_ptr<Server> replica_;
  std::vector<Exchange> batches_;
  Command last_write_;
};

Status MeasureLoggedSet(const DataSet& data, const Turn& turn) {
  Pair pair(data);
  BATON_TRY(pair.Start(turn.contender, {"--appendonly", "yes"}));
  for (int i = 1; i <= turn.repeats; ++i) {
    pair.PrepareOverwrites(i);
    BATON_ASSIGN(const Micros before, pair.primary().process().CpuTime());
    BATON_ASSIGN(const LoadResult load, pair.Write());
    BATON_TRY(pair.AwaitReplica());  // Sending the rest is part of the cost.
    BATON_ASSIGN(const Micros after, pair.primary().process().CpuTime());
    BATON_TRY(pair.Check());
    turn.Record(kLoggedSet, NanosEach(after - before, load.operations));
  }
  // Redis may put writes off while an fsync runs.
  const auto logged = [&] {
    const harness::InfoFields info = pair.primary().Connect().ReadInfo();
    return info.Number("aof_current_size") >= info.Number("master_repl_offset") * 9 / 10;
  };
  return harness::WaitUntil("the AOF to hold the writes", logged);
}

// The two take turns, so that each has a core, as on machines of their own.
Status MeasureApply(const DataSet& data, const Turn& turn) {
  Pair pair(data);
  BATON_TRY(pair.Start(turn.contender, {}));
  for (int i = 1; i <= turn.repeats; ++i) {
    pair.PrepareOverwrites(i);
    pair.replica().process().Signal(SIGSTOP);
    BATON_ASSIGN(const LoadResult load, pair.Write());
    pair.replica().process().Signal(SIGCONT);
    BATON_ASSIGN(const double applying, Time([&] { return pair.AwaitReplica(); }));
    BATON_TRY(pair.Check());
    // Time that the primary spent waiting for the client would flatter the replica.
    const double producing = harness::ToSeconds(std::min(load.elapsed, load.server_cpu));
    turn.Record(kApply, producing / applying);
  }
  return {};
}

}  // namespace

std::vector<Trial> StreamTrials(DataSet& strings) {
  const auto logged_set = [&](const Turn& turn) { return MeasureLoggedSet(strings, turn); };
  const auto apply = [&](const Turn& turn) { return MeasureApply(strings, turn); };
  return {{.metrics = {kLoggedSet}, .run = logged_set, .is_long = true},
          {.metrics = {kApply}, .run = apply, .is_long = true, .needs_peers = false}};
}

}  // namespace baton::bench

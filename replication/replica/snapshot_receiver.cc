#include "replica/snapshot_receiver.h"

#include <poll.h>

#include "base/log.h"
#include "base/memory.h"
#include "replica/empty_guard.h"
#include "replica/payload_reader.h"

namespace baton {

// What the worker works on. The loop reads only the atomics and `source` while it does.
struct SnapshotReceiver::Job final : ByteSource {
  Job(Source from, int database_count) : source(std::move(from)), keyspace(database_count) {}

  Result<size_t> Read(std::span<char> buffer) override {
    while (true) {
      const auto count = source.socket->Receive(buffer);
      awaits_bytes = count.ok() && *count == 0;
      if (!count.ok()) {
        return Error{.code = ErrorCode::kTruncated,
                     .cause = fmt::format("{} after {} bytes of the snapshot", count.error().cause,
                                          bytes_received.load())};
      }
      bytes_received += *count;
      if (*count > 0) return *count;
      pollfd awaited{.fd = source.socket->fd(), .events = POLLIN};
      if (source.socket->ToWatch({.read = true}).write) awaited.events = POLLOUT;
      poll(&awaited, 1, -1);
    }
  }

  Status Receive() {
    PayloadReader payload(*this, source.received, source.offer, file ? &*file : nullptr);
    const auto ignore = [](const rdb::ScannedKey& /*key*/) { return Status(); };
    BATON_ASSIGN(summary, verify_first
                              ? rdb::Scan(payload, keyspace.database_count(), options, ignore)
                              : rdb::Load(payload, keyspace, options));
    BATON_ASSIGN(stream, payload.Finish(summary));
    return file ? file->Sync() : Status();
  }

  Status LoadFile(FileSystem& files) {
    keyspace = Keyspace(keyspace.database_count());  // It holds the old data, which goes first.
    BATON_ASSIGN(const auto stored, files.Open(file->temporary(), OpenMode::kRead));
    options.size = file->size();
    BATON_TRY(rdb::Load(*stored, keyspace, options));
    return {};
  }

  const Source source;
  rdb::LoadOptions options;
  bool verify_first = false;
  std::optional<AtomicFile> file;
  std::atomic<uint64_t> bytes_received = 0;
  std::atomic<bool> awaits_bytes = false;

  Keyspace keyspace;
  rdb::LoadSummary summary;
  std::string stream;
  StreamPoint point;
};

SnapshotReceiver::SnapshotReceiver(Engine& engine, Persistence& persistence,
                                   const ReplicaSettings& settings)
    : engine_(engine), persistence_(persistence), settings_(settings) {}

SnapshotReceiver::~SnapshotReceiver() {
  if (!job_) return;
  engine_.stats().net_repl_input_bytes += job_->bytes_received;
  engine_.disposer().Dispose(std::move(job_));
  // Once the old data is gone, the server stays loading until some sync succeeds.
  if (!persistence_.loading().data_absent()) persistence_.loading().End();
}

const SnapshotOffer& SnapshotReceiver::offer() const { return job_->source.offer; }
bool SnapshotReceiver::awaits_bytes() const { return job_->awaits_bytes; }

uint64_t SnapshotReceiver::bytes_received() const {
  return job_->source.received.size() + job_->bytes_received;
}

bool SnapshotReceiver::MustVerifyFirst(const SnapshotOffer& offer) const {
  using LoadMode = ReplicaSettings::LoadMode;
  if (settings_.load_mode != LoadMode::kAuto) return settings_.load_mode == LoadMode::kVerifyFirst;
  if (engine_.keyspace().KeyCount() == 0) return false;
  // The new data is probably about as large as the old, and no smaller than its snapshot.
  const uint64_t needed = std::max(UsedMemory(), offer.size.value_or(0)) / 4 * 5;
  return AvailableMemory().value_or(UINT64_MAX) < needed;
}

bool SnapshotReceiver::WantsFile() {
  using DisklessLoad = ReplicaSettings::DisklessLoad;
  if (job_->verify_first || persistence_.aof().enabled()) return true;
  if (settings_.diskless_load >= DisklessLoad::kAlways) return false;
  if (settings_.diskless_load == DisklessLoad::kWhenEmpty && engine_.keyspace().KeyCount() == 0) {
    return false;
  }
  return persistence_.snapshots().Claim().ok();
}

Status SnapshotReceiver::Start(Source source, Done done) {
  done_ = std::move(done);
  job_ = std::make_shared<Job>(std::move(source), engine_.keyspace().database_count());
  persistence_.loading().Begin()->total_bytes = offer().size.value_or(0);
  job_->options = persistence_.loading().Options();
  job_->options.name = "the snapshot";
  job_->verify_first = MustVerifyFirst(offer());
  if (WantsFile()) {
    BATON_ASSIGN(AtomicFile file, persistence_.CreateReceivedFile());
    job_->file.emplace(std::move(file));
  }
  log::Notice("Receiving the primary's snapshot{}",
              job_->verify_first ? ", to verify it on disk before the old data goes" : "");
  engine_.executor().Compute([job = job_] { return job->Receive(); },
                             guard_.Wrap([this](const Status& status) { Received(status); }));
  return {};
}

void SnapshotReceiver::Received(const Status& status) {
  if (!status.ok()) return Finish(status.error());
  const Source& source = job_->source;
  StreamPoint& point = job_->point;
  point = PointFromFields(job_->summary.aux, engine_.keyspace().database_count());
  point.offset = source.offer.offset;
  point.history.id = source.offer.id.empty() ? engine_.random().Hex(kIdLength) : source.offer.id;

  const DataSet own{persistence_.log().history(), engine_.keyspace().KeyCount()};
  if (source.guarded && settings_.empty_guard) {
    if (auto why =
            WhyKeepOwnData(own, {point.history, job_->summary.keys_loaded}, source.address)) {
      return Finish(Error{.code = ErrorCode::kCancelled,
                          .cause = std::move(*why),
                          .remedy = "it keeps them. Promote it with REPLICAOF NO ONE, or repeat "
                                    "REPLICAOF to accept the loss"});
    }
  }
  point.history = HistoryAfterSync(own, point.history, source.address);
  if (!job_->verify_first) return Loaded({});

  persistence_.forker().Cancel();  // It would keep the old data in memory.
  persistence_.loading().SetDataAbsent();
  job_->keyspace = engine_.SwapKeyspace(std::move(job_->keyspace));
  engine_.executor().Compute(
      [job = job_, &files = engine_.files()] { return job->LoadFile(files); },
      guard_.Wrap([this](const Status& loaded) { Loaded(loaded); }));
}

void SnapshotReceiver::Loaded(const Status& status) {
  if (!status.ok()) return Finish(status.error());
  persistence_.loading().Report(job_->summary, "the primary's snapshot");
  persistence_.Replace(std::move(job_->keyspace), job_->point, job_->file ? &*job_->file : nullptr);
  persistence_.loading().End();
  Finish(std::move(job_->stream));
}

void SnapshotReceiver::Finish(Result<std::string> stream) {
  std::exchange(done_, nullptr)(std::move(stream));
}

}  // namespace baton

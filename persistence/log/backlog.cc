#include "log/backlog.h"

#include <algorithm>

#include "base/log.h"
#include "file_names.h"
#include "log/batch.h"

namespace baton {
namespace {

constexpr IntSetting kMemoryTarget{.name = "repl-backlog-size",
                                   .initial = 1 << 20,
                                   .min = 1,
                                   .max = INT64_MAX,
                                   .notation = Notation::kBytes};
constexpr IntSetting kDiskLimit{.name = "repl-backlog-disk-size",
                                .initial = 1 << 30,
                                .max = INT64_MAX,
                                .notation = Notation::kBytes};

// A cursor this close to the end keeps its blocks in memory, so a burst does not send it to disk.
constexpr uint64_t kCursorSlack = 4 << 20;
constexpr uint64_t kSmallestSpill = 256 << 10;
constexpr uint64_t kLargestSpill = 8 << 20;
// If this much waits for a spill, the disk is too slow to be of use.
constexpr uint64_t kMostAwaitingSpill = 256 << 20;
// About what ReadSegment allocates.
constexpr size_t kReadCost = 4 << 20;
constexpr Seconds kPauseAfterFailedSpill{30};
// Each rewrite leaves an increment, however short, which stays open. Without a limit on their
// number, a quiet server that is rewritten often would run out of descriptors.
constexpr uint64_t kMostShortFiles = 64;

uint64_t Before(uint64_t offset, uint64_t distance) { return offset - std::min(offset, distance); }

// Returns the segment with the blocks added. A new file is unlinked at once, so that no crash
// leaves it behind.
Result<Segment> WriteScratch(FileSystem& files, Segment segment,
                             const std::vector<Tail::Block>& blocks) {
  if (segment.file == nullptr) {
    BATON_ASSIGN(segment.file, files.Open(segment.name, OpenMode::kReplace));
    BATON_TRY(files.Remove(segment.name));
  }
  // Ample for the headers. The allocator rounds it up by a quarter at most.
  const size_t room = (blocks.size() + 1) * (Tail::kBlockSize + 256);
  const UncountedMemory buffer(room + room / 4);
  ByteQueue batches;
  batches.Prepare(room);
  for (const Tail::Block& block : blocks) {
    AppendBatch(batches, BatchKind::kStream, segment.end, 0, *block);
    segment.end += block->size();
  }
  // A block can end in NUL bytes, which at the end of a file would mean a torn tail.
  AppendBatch(batches, BatchKind::kLocal, segment.end, 0, {});
  BATON_TRY(segment.file->Append(batches.view()));
  segment.size += batches.size();
  return segment;
}

}  // namespace

Backlog::Backlog(Engine& engine)
    : engine_(engine),
      memory_target_(engine.config().Add(kMemoryTarget)),
      disk_limit_(engine.config().Add(kDiskLimit)),
      archive_(engine.disposer()) {}

uint64_t Backlog::begin() const {
  const uint64_t on_disk = std::max(archive_.ReachBack(tail_.begin()), Before(end(), disk_limit_));
  return std::min(tail_.begin(), on_disk);
}

uint64_t Backlog::SegmentSize() const {
  return std::clamp<uint64_t>(disk_limit_ / 8, 256 << 10, 256 << 20);
}

bool Backlog::uses_disk() const {
  return disk_limit_ > 0 && scratch_allowed_() && engine_.instant() >= no_spills_until_;
}

void Backlog::Reset(uint64_t offset) {
  tail_.Reset(offset);
  released_ = stored_ = offset;
  archive_.DropThrough(UINT64_MAX);
  scratch_.reset();
  spill_guard_.Cancel();
  spilling_ = false;
}

void Backlog::Trim() {
  const uint64_t aged = std::min(Before(end(), memory_target_), released_);
  if (aged >= tail_.begin() + Tail::kBlockSize) {
    uint64_t slowest = aged;
    for (const BacklogCursor* cursor : cursors_) slowest = std::min(slowest, cursor->offset());

    if (uses_disk()) {
      stored_ = archive_.ReachOn(std::max(stored_, tail_.begin()));
      const uint64_t unwanted = std::max(slowest, std::min(aged, Before(end(), kCursorSlack)));
      tail_.DropThrough(std::min(stored_, unwanted));
      if (aged >= stored_ + kSmallestSpill) Spill(stored_, aged);
    } else {
      tail_.DropThrough(slowest);
    }
  }
  // One byte short, so that an AOF increment which is still being written stays.
  if (begin() > 0) archive_.DropThrough(begin() - 1);
  archive_.LimitSpare(disk_limit_, disk_limit_ / SegmentSize() + kMostShortFiles);
}

void Backlog::Spill(uint64_t from, uint64_t to) {
  if (to - from > kMostAwaitingSpill) {
    return Spilled(Error{.code = ErrorCode::kTimeout, .cause = "the disk cannot keep up"});
  }
  if (std::exchange(spilling_, true)) return;

  from -= (from - tail_.begin()) % Tail::kBlockSize;
  to = std::min(to, from + std::min(kLargestSpill, SegmentSize()));
  std::vector<Tail::Block> blocks;
  for (uint64_t at = from; at + Tail::kBlockSize <= to; at += Tail::kBlockSize) {
    blocks.push_back(tail_.BlockAt(at));
  }
  Segment segment{.begin = from, .end = from, .spare = true};
  if (const auto open = scratch_.lock();
      open && open->end == from && open->size < SegmentSize() && archive_.FindByName(open->name)) {
    segment = *open;
  } else {
    segment.name = NewTempName("backlog");
  }
  engine_.executor().Compute(
      [&files = engine_.files(), segment, blocks] { return WriteScratch(files, segment, blocks); },
      spill_guard_.Wrap([this](const Result<Segment>& grown) { Spilled(grown); }));
}

void Backlog::Spilled(const Result<Segment>& grown) {
  spilling_ = false;
  if (!grown.ok()) {
    log::Warning("Lagging replicas are served from memory alone for the next {} s: {}",
                 kPauseAfterFailedSpill.count(), grown.error().Describe());
    no_spills_until_ = engine_.instant() + kPauseAfterFailedSpill;
    spill_guard_.Cancel();
    scratch_.reset();
  } else if (const auto known = archive_.FindByName(grown->name)) {
    *known = *grown;
  } else {
    const auto segment = std::make_shared<Segment>(*grown);
    scratch_ = segment;
    archive_.Add(segment);
  }
}

BacklogCursor::BacklogCursor(Backlog& backlog, uint64_t offset)
    : backlog_(backlog), offset_(offset) {
  backlog_.cursors_.push_back(this);
}

BacklogCursor::~BacklogCursor() { std::erase(backlog_.cursors_, this); }

Status BacklogCursor::Check() const {
  BATON_TRY(failure_);
  if (offset_ >= backlog_.tail_.begin() || offset_ >= backlog_.begin()) return {};
  return Error{.code = ErrorCode::kNotFound,
               .cause = fmt::format("it is {} bytes behind, which is more than the log keeps",
                                    backlog_.end() - offset_),
               .remedy = "raise repl-backlog-disk-size"};
}

Status BacklogCursor::ReadInto(ByteQueue& out, size_t enough) {
  BATON_TRY(Check());
  if (reading_) return {};
  const uint64_t stop = std::min(backlog_.released_, offset_ + enough);
  out.Append(read_);
  offset_ += std::exchange(read_, {}).size();

  const Tail& tail = backlog_.tail_;
  if (offset_ < tail.begin()) {
    StartRead();
    return {};
  }
  segment_.reset();
  read_memory_.Set(0);
  while (offset_ < stop) {
    const std::string_view bytes = tail.From(offset_).substr(0, stop - offset_);
    out.Append(bytes);
    offset_ += bytes.size();
  }
  return {};
}

void BacklogCursor::StartRead() {
  const std::shared_ptr<Segment> segment = backlog_.archive_.Find(offset_);
  if (segment != segment_.lock()) position_ = 0;
  segment_ = segment;
  reading_ = true;
  read_memory_.Set(kReadCost);
  const auto done = [this, end = segment->end](Result<SegmentRead> read) {
    reading_ = false;
    if (read.ok()) {
      read_ = std::move(read->bytes);
      position_ = read->next_position;
    } else {
      failure_ = read.error();
      backlog_.archive_.DropThrough(end);  // So that the replica's next try gets a full sync.
    }
  };
  backlog_.engine_.executor().Compute(
      [copy = *segment, position = position_, offset = offset_] {
        return ReadSegment(copy, position, offset);
      },
      guard_.Wrap(done));
}

}  // namespace baton

#include "eviction/compactor.h"

#include <algorithm>
#include <utility>

#include "base/data_memory.h"
#include "base/memory.h"
#include "base/slab_heap.h"
#include "engine/engine.h"

namespace baton {
namespace {

constexpr BoolSetting kEnabled{.name = "compact-memory", .initial = true};

// A quarter of the loop's time at most.
constexpr Millis kSlice{1};
constexpr Millis kRest{3};

// A walk starts when the waste is this many bytes, and this share of the data.
constexpr size_t kLeastWaste = 8 << 20;
constexpr size_t kDataPerWaste = 4;
// Empty chunks stay, so that data which comes and goes need not have them cleared each time.
constexpr size_t kSpareChunks = 1;

size_t WasteOf(const SlabHeap::Usage& usage) { return usage.occupied - usage.taken; }

}  // namespace

Compactor::Compactor(Engine& engine) : engine_(engine), enabled_(engine.config().Add(kEnabled)) {
  engine.events().tick.Subscribe([this] { Tick(); });
  engine.events().before_replies.Subscribe([this] {
    if (walk_) RunSlice();
  });
  engine.info().Add(InfoSection::kMemory,
                    [this](InfoWriter& info) { info.Field("active_defrag_running", walking()); });
}

Compactor::~Compactor() {
  if (walk_) DataHeap().EndDrain();
}

// A move would copy a page that a child shares, and a long command holds on to entries.
bool Compactor::MayMove() const {
  return enabled_ && !engine_.usage_meter().frozen && !engine_.busy() && !engine_.loading();
}

void Compactor::Tick() {
  SlabHeap& heap = DataHeap();
  if (engine_.loading()) return;  // It has empty chunks made ready.
  const Instant end = engine_.clock().Monotonic() + 2 * kSlice;
  while (heap.ReleaseChunk(kSpareChunks) && engine_.clock().Monotonic() < end) {
  }
  if (walk_ || !MayMove()) return;

  const SlabHeap::Usage usage = heap.usage();
  const size_t waste = WasteOf(usage);
  lasting_waste_ = std::min(lasting_waste_, waste);
  if (waste - lasting_waste_ < std::max(kLeastWaste, usage.taken / kDataPerWaste)) return;
  FlushDataCache();
  if (heap.BeginDrain()) {
    walk_ = Walk{.waste_before = waste};
  } else {
    lasting_waste_ = waste;
  }
}

void Compactor::RunSlice() {
  if (!MayMove()) {
    DataHeap().EndDrain();
    walk_.reset();
    return;
  }
  const Instant start = engine_.clock().Monotonic();
  if (start >= next_slice_) {
    Instant now = start;
    for (; now < start + kSlice; now = engine_.clock().Monotonic()) {
      if (!Step()) return EndWalk();
    }
    engine_.events().latency.Emit("active-defrag-cycle", now - start);
    next_slice_ = now + kRest;
  }
  engine_.RequestTurn(next_slice_);
}

bool Compactor::Step() {
  Walk& walk = *walk_;
  Database& database = engine_.keyspace()[walk.database];
  if (!walk.unfinished.empty()) {
    Entry* entry = database.Find({walk.unfinished.back()});
    walk.value_cursor = entry ? entry->CompactValue(walk.value_cursor) : 0;
    if (walk.value_cursor == 0) walk.unfinished.pop_back();
  } else if (!walk.past_last_key) {
    walk.cursor = database.CompactKeys(walk.cursor, walk.unfinished);
    walk.past_last_key = walk.cursor == 0;
  } else {
    walk.past_last_key = false;
    ++walk.database;
  }
  return walk.database < engine_.keyspace().database_count();
}

void Compactor::EndWalk() {
  FlushDataCache();
  DataHeap().EndDrain();
  // One walk may only free pages, for the next to fill them with blocks of other sizes.
  const size_t waste = WasteOf(DataHeap().usage());
  const bool was_fruitless = std::exchange(fruitless_, waste + kLeastWaste > walk_->waste_before);
  lasting_waste_ = was_fruitless && fruitless_ ? waste : 0;
  walk_.reset();
  engine_.executor().Submit(ReleaseFreeMemory, {});  // What the tables have shed.
}

}  // namespace baton

#include "base/memory_ledger.h"

#include <algorithm>
#include <atomic>
#include <utility>

#include "base/disposer.h"
#include "base/memory.h"

namespace baton {
namespace {

std::atomic<int64_t> uncounted_bytes;
thread_local int64_t uncounted_by_this_thread;

std::atomic<uint64_t> pending_keys;
std::atomic<uint64_t> freed_keys;
std::atomic<uint64_t> pending_of_unknown_size;
std::atomic<uint64_t> freed_of_unknown_size;

// Stays in the accounts until its data is gone.
class PendingData {
 public:
  PendingData(std::shared_ptr<void> data, size_t keys, std::optional<size_t> bytes)
      : data_(std::move(data)), keys_(keys), is_measured_(bytes), uncounted_(bytes.value_or(0)) {
    pending_keys += keys_;
    pending_of_unknown_size += !is_measured_;
  }
  PendingData(const PendingData&) = delete;

  ~PendingData() {
    data_.reset();
    freed_keys += keys_;
    pending_keys -= keys_;
    freed_of_unknown_size += !is_measured_;
    pending_of_unknown_size -= !is_measured_;
  }

 private:
  std::shared_ptr<void> data_;
  size_t keys_;
  bool is_measured_;
  UncountedMemory uncounted_;
};

int64_t CountedMemory() {
  // Another thread may free uncounted memory meanwhile, which must not look like growth.
  const int64_t before = uncounted_bytes;
  const auto used = static_cast<int64_t>(UsedMemory());
  return used - std::max<int64_t>(before, uncounted_bytes);
}

}  // namespace

uint64_t UncountedMemory::Total() { return uncounted_bytes; }

void UncountedMemory::Change(size_t bytes) {
  const auto growth = static_cast<int64_t>(bytes - std::exchange(bytes_, bytes));
  uncounted_bytes += growth;
  uncounted_by_this_thread += growth;
}

void FreeOffLoop(Disposer& disposer, std::shared_ptr<void> data, size_t keys,
                 std::optional<size_t> bytes) {
  disposer.Dispose(std::make_shared<PendingData>(std::move(data), keys, bytes));
}

Garbage CountGarbage() { return {.pending_keys = pending_keys, .freed_keys = freed_keys}; }

bool HasGarbageOfUnknownSize() { return pending_of_unknown_size > 0; }

void MemoryGauge::Calibrate() {
  counters_ = CountersOfThisThread();
  if (!counters_) return;
  unknown_frees_seen_ = freed_of_unknown_size;
  const int64_t counted = CountedMemory();
  others_share_ = counted - OwnShare();
}

int64_t MemoryGauge::Read() {
  if (!counters_) return CountedMemory();
  if (unknown_frees_seen_ != freed_of_unknown_size) Calibrate();
  return others_share_ + OwnShare();
}

int64_t MemoryGauge::OwnShare() const {
  return static_cast<int64_t>(*counters_->allocated - *counters_->freed) + *counters_->net_data -
         uncounted_by_this_thread;
}

}  // namespace baton

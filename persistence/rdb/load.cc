#include "rdb/load.h"

#include <fmt/core.h>

#include <numeric>
#include <utility>
#include <vector>

#include "base/bucket_sort.h"
#include "rdb/file_decoder.h"

namespace baton::rdb {
namespace {

// Puts a run of decoded keys into one database without waiting for memory: they go in by batches,
// each in the order of its slots.
//
// The table is sized once, from the file's hint. That is only believed when the run has lasted a
// byte for each promised key. Until then the keys are held back, since only an empty table can be
// sized.
class DatabaseFiller {
 public:
  // Starts at the key that `decoder` just gave.
  DatabaseFiller(Database& database, const FileDecoder& decoder)
      : database_(database),
        decoder_(decoder),
        index_(decoder.database()),
        start_(decoder.key_offset()),
        hint_(decoder.size_hint()) {}

  // Whether the key that the decoder just gave belongs to this run.
  bool Continues() const { return decoder_.database() == index_; }

  Status Add(EntryPtr entry) {
    const uint64_t hash = HashBytes(entry->key());
    waiting_.push_back({std::move(entry), hash, decoder_.key_offset()});
    if (waiting_.size() < kBatchSize || decoder_.reader().offset() - start_ < hint_) return {};
    return PutWaiting(std::exchange(hint_, 0));
  }

  Status Finish() { return PutWaiting(hint_ > 0 ? waiting_.size() : 0); }

 private:
  static constexpr size_t kBatchSize = 8 << 10;
  static constexpr size_t kPrefetched = 12;

  struct Waiting {
    EntryPtr entry;
    uint64_t hash;
    uint64_t offset;
  };

  Status PutWaiting(uint64_t reserve) {
    if (reserve > 0) database_.Reserve(reserve);
    const PointerTable& table = database_.entries().slots();
    SortWaiting(table);
    for (size_t i = 0; i < order_.size(); ++i) {
      if (i + kPrefetched < order_.size()) {
        const Waiting& later = waiting_[order_[i + kPrefetched]];
        table.PrefetchSlot(later.hash);
        __builtin_prefetch(later.entry.get());
      }
      Waiting& next = waiting_[order_[i]];
      if (const EntryPtr twin = database_.Put(next.hash, std::move(next.entry))) {
        return decoder_.reader().CorruptAt(
            next.offset,
            fmt::format("key {} is in database {} twice", QuoteKey(twin->key()), index_));
      }
    }
    waiting_.clear();
    return {};
  }

  // Twins keep their order, so that the later one is blamed.
  void SortWaiting(const PointerTable& table) {
    order_.resize(waiting_.size());
    std::iota(order_.begin(), order_.end(), 0);
    if (order_.size() < kBatchSize) return;
    BucketSort<size_t>(std::vector(order_), order_, [&](size_t index) {
      return table.PositionOf(waiting_[index].hash) >> (64 - kBucketBits);
    });
  }

  Database& database_;
  const FileDecoder& decoder_;
  int index_;
  uint64_t start_;
  uint64_t hint_;  // 0 once the table is sized.
  std::vector<Waiting> waiting_;
  std::vector<size_t> order_;
};

}  // namespace

std::optional<std::string_view> LoadSummary::FindAux(std::string_view name) const {
  std::optional<std::string_view> value;
  for (const AuxField& field : aux) {
    if (field.name == name) value = field.value;
  }
  return value;
}

Result<LoadSummary> Load(ByteSource& source, Keyspace& keyspace, const LoadOptions& options) {
  FileDecoder decoder(source, keyspace.database_count(), options);
  for (EntryPtr entry = decoder.NextKey(); entry;) {
    DatabaseFiller filler(keyspace[decoder.database()], decoder);
    for (; entry && filler.Continues(); entry = decoder.NextKey()) {
      BATON_TRY(filler.Add(std::move(entry)));
    }
    BATON_TRY(filler.Finish());
  }
  Result<LoadSummary> summary = std::move(decoder).Finish();
  if (summary.ok()) keyspace.libraries() = summary->libraries;
  return summary;
}

Result<LoadSummary> Scan(ByteSource& source, int databases, const LoadOptions& options,
                         FunctionRef<Status(const ScannedKey&)> visit) {
  FileDecoder decoder(source, databases, options);
  while (const EntryPtr entry = decoder.NextKey()) {
    BATON_TRY(visit({.database = decoder.database(),
                     .entry = *entry,
                     .offset = decoder.key_offset(),
                     .size = decoder.reader().offset() - decoder.key_offset()}));
  }
  return std::move(decoder).Finish();
}

}  // namespace baton::rdb

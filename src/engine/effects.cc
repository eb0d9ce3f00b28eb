#include "engine/effects.h"

namespace baton {
namespace {

constexpr std::string_view kMulti = "*1\r\n$5\r\nMULTI\r\n";
constexpr std::string_view kExec = "*1\r\n$4\r\nEXEC\r\n";
constexpr size_t kKeptCapacity = 1 << 20;

}  // namespace

void Effects::Add(int database, Argv argv, bool changes_data) {
  if (!wanted()) return;
  if (count_++ == 0) bytes_.Append(kMulti);  // Left out again if this effect stays alone.
  if (database != kAnyDatabase) {
    if (first_database_ == kAnyDatabase) {
      first_database_ = database;
    } else if (database != last_database_) {
      bytes_.Append(EncodeSelect(database));
    }
    last_database_ = database;
  }
  AppendRequest(bytes_, argv);
  changes_data_ |= changes_data;
}

LogPosition Effects::CommitUnit() {
  if (count_ == 1) {
    bytes_.Consume(kMulti.size());
  } else {
    bytes_.Append(kExec);
  }
  const LogPosition end = sink_->Take({.bytes = bytes_.view(),
                                       .first_database = first_database_,
                                       .last_database = last_database_,
                                       .changes_data = changes_data_});
  bytes_.Clear();
  bytes_.ShrinkIfEmpty(kKeptCapacity);
  count_ = 0;
  first_database_ = last_database_ = kAnyDatabase;
  return std::exchange(changes_data_, false) ? end : 0;
}

}  // namespace baton

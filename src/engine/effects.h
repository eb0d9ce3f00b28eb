#pragma once

#include <cstddef>
#include <string_view>

#include "base/byte_queue.h"
#include "engine/outbox.h"
#include "protocol/request.h"

namespace baton {

// What one command or transaction did, as RESP commands that do the same at any later time.
struct EffectUnit {
  // Several commands come inside MULTI and EXEC, with a SELECT wherever the database changes.
  std::string_view bytes;
  // The database that must be selected before it and the one that is selected after it.
  int first_database;
  int last_database;
  bool changes_data;  // False for a PUBLISH.
};

// For effects that mean the same in every database.
inline constexpr int kAnyDatabase = -1;

// Where effects go: the write log.
class EffectSink {
 public:
  virtual ~EffectSink() = default;

  // While this is false, effects are not even encoded.
  virtual bool WantsEffects() const = 0;
  // Returns the position of the unit's end.
  virtual LogPosition Take(const EffectUnit& unit) = 0;
};

// Collects the effects of the running command or transaction.
class Effects {
 public:
  void SetSink(EffectSink* sink) { sink_ = sink; }
  bool wanted() const { return sink_ != nullptr && sink_->WantsEffects(); }

  void Add(int database, Argv argv, bool changes_data = true);
  // Hands the unit to the sink. Returns the position of its end, or 0 if it changed no data.
  LogPosition Commit() { return count_ == 0 ? 0 : CommitUnit(); }

 private:
  LogPosition CommitUnit();

  EffectSink* sink_ = nullptr;
  ByteQueue bytes_;
  size_t count_ = 0;
  int first_database_ = kAnyDatabase;
  int last_database_ = kAnyDatabase;
  bool changes_data_ = false;
};

}  // namespace baton

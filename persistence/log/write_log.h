#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "base/event.h"
#include "engine/engine.h"
#include "log/backlog.h"
#include "log/batch.h"
#include "log/history.h"

namespace baton {

// Where the log is, in both its measures. Positions also count local bytes, and never go back.
struct LogMark {
  LogPosition position = 0;
  uint64_t offset = 0;
};

// The log's copy on disk: the AOF.
class Journal {
 public:
  virtual ~Journal() = default;

  // `offset` is the stream's before these bytes. Bytes that change no data need no fsync.
  virtual void Append(BatchKind kind, uint64_t offset, std::string_view bytes,
                      bool changes_data) = 0;
  // Writes what it can, and returns the offset up to which replicas may have the stream.
  virtual uint64_t Flush() = 0;
};

// The one log of writes: the replication stream, addressed by history id and offset. A primary
// fills it with its effects and a replica with its primary's bytes. Replicas read it through the
// backlog, and the AOF is its journal. While it has neither, it records nothing.
class WriteLog final : public EffectSink {
 public:
  struct Events {
    Event<> before_flush;  // The last chance to add to this turn's batch.
    Event<> flushed;       // Cursors have more to read, perhaps.
    Event<> id_changing;   // Cursors must go: their replicas have to ask again.
  };

  explicit WriteLog(Engine& engine);

  const History& history() const { return history_; }
  uint64_t offset() const { return backlog_.end(); }
  int database() const { return database_; }
  LogMark mark() const { return {PositionOf(offset()), offset()}; }
  // Exact for the offsets that this server has written as a primary, in its present term.
  LogPosition PositionOf(uint64_t offset) const { return offset + skew_; }
  // For a snapshot. Without an id unless the history is shared.
  StreamPoint point() const;

  // The id that another server most likely knows the data by: an id that was drawn here, and has
  // neither bytes nor replicas yet, says no more than the one before it.
  const std::string& BestKnownId() const;
  // The rest of the ids that it has had at this offset. After a power cut it may not know which of
  // them its replicas have learnt.
  std::vector<std::string> OtherIds() const;

  Backlog& backlog() { return backlog_; }
  Events& events() { return events_; }

  bool recording() const { return shared() || journal_ != nullptr; }
  bool shared() const { return history_.shared; }
  void SetShared(bool shared);
  // The journal first gets a description of the present point. Null removes it.
  void SetJournal(Journal* journal);
  // Gives the journal that description again, for the head of a new file.
  void Describe();

  // Starts over at the point of data that was loaded. Without an id, it starts a new history.
  void Adopt(StreamPoint point);
  // Goes on under a new id, with this server taking the writes.
  void Lead();
  // Goes on with the stream of the primary at `address`, under its id.
  void Follow(const std::string& id, const std::string& address);
  // Goes on under a new id that no other server can continue from.
  void Disown();

  // A replica's bytes from its primary, in whole transactions, after which `database` is selected.
  void Relay(std::string_view bytes, int database, bool changes_data);
  // A primary's PING or GETACK.
  void AppendControl(std::string_view bytes) { AppendStream(bytes, false); }
  // Makes the next write say its database, for a replica that starts here.
  void RepeatSelect() { must_select_ = true; }

  bool WantsEffects() const override;
  LogPosition Take(const EffectUnit& unit) override;

 private:
  void AppendStream(std::string_view bytes, bool changes_data);
  void AppendLocal(std::string_view bytes, bool changes_data);
  void TakeLocal(const EffectUnit& unit);
  void StopIfUnread();
  void Flush();

  Engine& engine_;
  Backlog backlog_;
  Events events_;
  Journal* journal_ = nullptr;

  History history_;
  uint64_t skew_ = 0;  // Position minus offset.
  int database_ = 0;
  bool must_select_ = true;
};

}  // namespace baton

#include "log/write_log.h"

#include <algorithm>

namespace baton {

WriteLog::WriteLog(Engine& engine) : engine_(engine), backlog_(engine) {
  history_ = {.id = engine.random().Hex(kIdLength), .shared = false};
  engine.effects().SetSink(this);
  engine.events().before_replies.Subscribe([this] { Flush(); });
}

StreamPoint WriteLog::point() const {
  StreamPoint point{history_, offset(), database_};
  if (!shared()) point.history.id.clear();
  return point;
}

const std::string& WriteLog::BestKnownId() const {
  const auto& earlier = history_.earlier;
  size_t unused = 0;
  while (unused < std::min(history_.unpublished, earlier.size()) &&
         earlier[unused].end == offset()) {
    ++unused;
  }
  return unused > 0 ? earlier[unused - 1].id : history_.id;
}

std::vector<std::string> WriteLog::OtherIds() const {
  std::vector<std::string> ids = {history_.id};
  for (const auto& [id, end] : history_.earlier) {
    if (end == offset()) ids.push_back(id);
  }
  std::erase(ids, BestKnownId());
  return ids;
}

void WriteLog::SetShared(bool shared) {
  if (history_.shared == shared && history_.unpublished == 0) return;
  history_.shared = shared;
  history_.unpublished = 0;
  StopIfUnread();
  Describe();
}

void WriteLog::SetJournal(Journal* journal) {
  if (std::exchange(journal_, journal) != journal) StopIfUnread();
  Describe();
}

// Writes will now pass without moving the offset, so the id must not be used again.
void WriteLog::StopIfUnread() {
  if (recording()) return;
  Disown();
  backlog_.Reset(offset());
}

void WriteLog::Describe() {
  if (journal_ == nullptr) return;
  journal_->Append(BatchKind::kHistory, offset(), EncodeHistory(history_), false);
  AppendLocal(EncodeSelect(database_), false);
}

void WriteLog::Adopt(StreamPoint point) {
  events_.id_changing.Emit();
  // Never negative: a replica may name any earlier offset, whose position must not wrap around.
  skew_ = std::max(mark().position + 1, point.offset) - point.offset;
  history_ = std::move(point.history);
  if (history_.id.empty()) {
    history_.id = engine_.random().Hex(kIdLength);
    history_.shared = false;
  }
  database_ = point.database;
  must_select_ = true;
  backlog_.Reset(point.offset);
}

void WriteLog::Lead() {
  events_.id_changing.Emit();
  history_.Branch(engine_.random().Hex(kIdLength), offset());
  if (!shared()) history_.earlier.clear();
  history_.unpublished = std::min(history_.unpublished + 1, history_.earlier.size());
  history_.primary = History::kOwnWrites;
  must_select_ = true;
  Describe();
}

void WriteLog::Follow(const std::string& id, const std::string& address) {
  if (id == history_.id && address == history_.primary) return;
  history_.unpublished = 0;
  if (id != history_.id) {
    events_.id_changing.Emit();
    history_.Branch(id, offset());
  }
  history_.primary = address;
  Describe();
}

void WriteLog::Disown() {
  events_.id_changing.Emit();
  history_.id = engine_.random().Hex(kIdLength);
  history_.earlier.clear();
  history_.unpublished = 0;
  Describe();
}

void WriteLog::Relay(std::string_view bytes, int database, bool changes_data) {
  AppendStream(bytes, changes_data);
  database_ = database;
}

bool WriteLog::WantsEffects() const {
  return engine_.is_replica() ? journal_ != nullptr : recording();
}

LogPosition WriteLog::Take(const EffectUnit& unit) {
  if (engine_.is_replica()) {
    TakeLocal(unit);
    return mark().position;
  }
  const bool selects = unit.first_database != kAnyDatabase;
  const int first = selects ? unit.first_database : database_;
  if (std::exchange(must_select_, false) || first != database_)
    AppendStream(EncodeSelect(first), false);
  if (selects) database_ = unit.last_database;
  AppendStream(unit.bytes, unit.changes_data);
  return mark().position;
}

// A writable replica's own writes. They leave the stream's database selected.
void WriteLog::TakeLocal(const EffectUnit& unit) {
  if (!unit.changes_data) return;
  std::string bytes = unit.first_database == database_ ? "" : EncodeSelect(unit.first_database);
  bytes += unit.bytes;
  if (unit.last_database != database_) bytes += EncodeSelect(database_);
  AppendLocal(bytes, true);
  skew_ += bytes.size();
}

void WriteLog::AppendStream(std::string_view bytes, bool changes_data) {
  if (journal_ != nullptr) journal_->Append(BatchKind::kStream, offset(), bytes, changes_data);
  backlog_.Append(bytes);
}

void WriteLog::AppendLocal(std::string_view bytes, bool changes_data) {
  if (journal_ != nullptr) journal_->Append(BatchKind::kLocal, offset(), bytes, changes_data);
}

void WriteLog::Flush() {
  // Its listeners save and fork, which they must not do with half of a script in the data.
  if (!engine_.busy()) events_.before_flush.Emit();
  // The file first: a replica that is ahead of its restarted primary would need a full sync.
  backlog_.Release(journal_ != nullptr ? journal_->Flush() : offset());
  events_.flushed.Emit();
  if (recording()) backlog_.Trim();
}

}  // namespace baton

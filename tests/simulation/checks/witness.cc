#include "simulation/checks/witness.h"

#include <algorithm>
#include <utility>

#include "server/instance.h"

namespace baton::sim {
namespace {

using Against = Promises::Against;

// Of the offsets that servers stop at, one in so many has its data kept.
constexpr uint64_t kSampling = 4;

constexpr std::string_view kAlarmingLines[] = {"which fails here", "protocol error in the stream",
                                               "of them failed"};

}  // namespace

Witness::Witness(Histories& histories, const Settings& settings, const Disk& disk, std::string name)
    : histories_(histories),
      settings_(settings),
      disk_(disk),
      name_(std::move(name)),
      promises_(histories),
      reach_(settings.backlog_size, settings.backlog_disk_size) {}

void Witness::Fail(std::string_view check, std::string_view finding) const {
  World::Get().Fail(check, fmt::format("{} {}", name_, finding));
}

bool Witness::has_data() const {
  return serving_ && !server_->persistence().loading().data_absent();
}

bool Witness::may_lack_history() const {
  return has_lost_power_ && !server_->persistence().log().shared();
}

bool Witness::holds_own_writes() const {
  return server_->persistence().log().history().primary == History::kOwnWrites;
}

void Witness::Watch(Instance& server) {
  server_ = &server;
  failures_at_start_ = disk_.failures();
  loaded_ = swapped_ = adopting_ = synced_ = false;
  aof_steady_ = true;
  inherited_.reset();

  server.engine().events().keyspace_swapped.Subscribe([this] {
    Note();
    swapped_ = true;
  });
  // Before the stream moves the log on from where a snapshot has put it.
  server.engine().events().before_request.Subscribe([this](Client&) {
    if (adopting_) Note();
  });
  WriteLog::Events& events = server.persistence().log().events();
  events.id_changing.Subscribe([this] { NoteIdChange(); });
  events.before_flush.Subscribe([this] { Note(); });
  events.flushed.Subscribe([this] { NoteTurn(); });
}

void Witness::End(Ending ending) {
  if (ending == Ending::kFailure && DiskIsSound()) Fail("restart", "cannot start");
  if (server_ != nullptr) Note();
  if (serving_) {
    NoteAofSetting();
    Persistence& persistence = server_->persistence();
    const bool saves = persistence.snapshots().has_save_points() && persistence.log().shared();
    const bool stores = aof_enabled_ ? persistence.aof().synced() && DiskIsSound() : saves;
    if (ending == Ending::kExit && stores && has_data()) {
      promises_.Give(Against::kPowerCut, position_);
    }
    // Bytes reach the file before they reach a replica.
    const uint64_t streamed = histories_[position_.id].streamed;
    if (aof_steady_ && DiskIsSound() && !server_->engine().is_replica() && streamed > 0) {
      promises_.Give(Against::kKill, {position_.id, streamed});
    }
  }
  if (ending == Ending::kPowerCut) promises_.NotePowerCut();
  has_lost_power_ |= ending == Ending::kPowerCut;
  server_ = nullptr;
  serving_ = false;
  ++term_;
}

void Witness::ReadLog(std::string_view line) {
  for (const std::string_view alarm : kAlarmingLines) {
    if (line.find(alarm) != std::string_view::npos) Fail("stream", fmt::format("logs: {}", line));
  }
  if (line.starts_with("Background append only file rewriting started")) {
    Note();
    if (!server_->persistence().log().shared()) nameless_base_ = position_;
  }
  if (line == "Background AOF rewrite finished successfully") World::Get().Count(kRewrites);
}

// --- Where it is ---

void Witness::NoteIdChange() {
  Note();
  adopting_ = std::exchange(swapped_, false);
  seamless_ = server_->persistence().log().recording();
}

void Witness::Note() {
  if (!loaded_ && !adopting_) return;
  const WriteLog& log = server_->persistence().log();
  const Position now{log.history().id, log.offset()};
  if (std::exchange(adopting_, false)) {
    unsynced_changes_ = {now.offset};
    std::exchange(loaded_, true) ? NoteFullSync(now) : NoteRestart(now);
    changes_ = server_->engine().changes();
    checked_ = {};
  } else if (now.id != position_.id) {
    NoteNewId(now);
  } else if (now.offset == position_.offset) {
    return;
  } else if (!holds_own_writes()) {
    histories_[now.id].streamed = std::max(histories_[now.id].streamed, now.offset);
  }
  position_ = now;
  histories_[now.id].end = std::max(histories_[now.id].end, now.offset);
  log.shared() ? reach_.Advance(now) : reach_.StartOver(now);
}

void Witness::NoteRestart(const Position& loaded) {
  World::Get().Trace("* loaded {}", loaded.ToString());
  const bool is_named = histories_.Knows(loaded.id);
  if (loaded.offset > histories_[loaded.id].end) {
    Fail("restart", fmt::format("starts from {}, where nobody has been", loaded.ToString()));
  }
  const Position held = is_named ? loaded : nameless_base_.value_or(loaded);
  if (const auto why = promises_.WhyBroken(held)) Fail("restart", *why);
  if (!promises_.empty()) World::Get().Count(kPromisesKept);
  if (!is_named) {  // The id was drawn just now, and is in no file yet.
    promises_.Withdraw();
    unsynced_changes_.clear();
  }
  aof_enabled_ = server_->persistence().aof().enabled();
  reach_.Restart(loaded, aof_enabled_);
}

void Witness::NoteFullSync(const Position& synced) {
  World::Get().Trace("* synced to {}", synced.ToString());
  promises_.Allow(synced);
  reach_.StartOver(synced);
  synced_ = true;
  ++term_;
}

void Witness::NoteNewId(const Position& position) {
  if (!histories_.Knows(position.id)) {
    histories_[position.id] = {.parent = position_, .seamless = seamless_};
    if (serving_) inherited_ = position_;
    if (!seamless_) reach_.StartOver(position);
  } else if (!histories_.Includes(position, position_)) {
    Fail("one-meaning",
         fmt::format("goes on from {} to {}", position_.ToString(), position.ToString()));
  }
}

void Witness::NoteTurn() {
  Note();
  swapped_ = false;
  if (!loaded_) return;
  serving_ = true;
  NoteStorage();
  if (!server_->persistence().log().recording() || !has_data()) return;

  if (const uint64_t end = histories_[position_.id].end;
      position_.offset < end && !server_->engine().is_replica()) {
    Fail("one-meaning",
         fmt::format("takes writes at {}, but that id reaches {}", position_.ToString(), end));
  }
  const bool is_fresh = checked_.id.empty();
  if (std::exchange(checked_, position_) != position_) {
    CheckData(is_fresh || Random(position_.offset).Below(kSampling) == 0);
  }
}

void Witness::CheckData(bool keep) {
  auto& contents = histories_.ContentsNear(position_);
  const Keyspace& keyspace = server_->engine().keyspace();
  if (const auto known = contents.find(position_.offset); known != contents.end()) {
    World::Get().Count(kComparisons);
    if (FingerprintOf(keyspace) == known->second) return;
    Fail("same-data", fmt::format("differs at {}: {}", position_.ToString(),
                                  DescribeDifference(keyspace, known->second)));
  }
  if (keep) contents[position_.offset] = FingerprintOf(keyspace);
}

// --- What it has promised ---

void Witness::NoteAofSetting() {
  const bool enabled = server_->persistence().aof().enabled();
  if (std::exchange(aof_enabled_, enabled) == enabled) return;
  promises_.Withdraw();
  reach_.SetUsesDisk(false);
  aof_steady_ = false;
  ++term_;
}

void Witness::NoteStorage() {
  Persistence& persistence = server_->persistence();
  const Aof& aof = persistence.aof();
  NoteAofSetting();
  const auto mark = aof.synced();
  aof_steady_ &= mark.has_value();
  const bool has_files = aof.enabled() ? mark.has_value() : settings_.saves;
  reach_.SetUsesDisk(has_files && DiskIsSound() && persistence.log().shared());

  // The snapshot is on disk by the time that the link shows as up.
  if (std::exchange(synced_, false) && DiskIsSound() &&
      (aof.enabled() || !settings_.diskless_load)) {
    promises_.Withdraw();
    promises_.Give(Against::kPowerCut, {position_.id, unsynced_changes_.front()});
  }
  // What WAITAOF and a replica's FACK would say. They count PINGs too, which get no fsync.
  if (std::exchange(changes_, server_->engine().changes()) != server_->engine().changes()) {
    unsynced_changes_.push_back(position_.offset);
  }
  while (mark && !unsynced_changes_.empty() && unsynced_changes_.front() <= mark->offset) {
    promises_.Give(Against::kPowerCut, {position_.id, unsynced_changes_.front()});
    unsynced_changes_.pop_front();
  }

  if (aof.syncs_always() && !mark) return;
  uint64_t& held = held_[position_.id];
  held = std::max(held, aof.syncs_always() ? mark->offset : position_.offset);
}

bool Witness::HasHeld(const Position& position) const {
  return std::any_of(held_.begin(), held_.end(), [&](const auto& held) {
    return histories_.Includes({held.first, held.second}, position);
  });
}

std::optional<Witness::Write> Witness::NoteWrite(uint64_t least_size) {
  Note();
  Persistence& persistence = server_->persistence();
  if (!persistence.log().recording()) return std::nullopt;
  Write write{.position = {position_.id, position_.offset + least_size}, .term = term_};
  if (persistence.aof().synced()) {
    write.durable = persistence.aof().syncs_always() ? Against::kPowerCut : Against::kKill;
  }
  return write;
}

void Witness::NoteReply(const Write& write) {
  if (write.durable && write.term == term_) promises_.Give(*write.durable, write.position);
}

}  // namespace baton::sim

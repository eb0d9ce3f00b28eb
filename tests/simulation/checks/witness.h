#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "simulation/checks/histories.h"
#include "simulation/checks/promises.h"
#include "simulation/checks/reach.h"
#include "simulation/cluster/settings.h"
#include "simulation/system/disk.h"

namespace baton {
class Instance;
}

namespace baton::sim {

// Follows the servers of one machine through the tree of histories, by their events, and checks:
//
//   same-data    At the same id and offset, all servers hold the same data, also after a restart.
//   one-meaning  No primary writes under an id that reaches further elsewhere, and no replica
//                continues a history that is not its own.
//   restart      A server starts, from a point of the history that keeps its promises.
//   stream       No command fails on a replica or in the replay of an AOF.
class Witness {
 public:
  enum class Ending { kKill, kPowerCut, kExit, kFailure };

  // A write that has run, with what its reply would promise.
  struct Write {
    Position position;
    std::optional<Promises::Against> durable;
    uint64_t term;
  };

  Witness(Histories& histories, const Settings& settings, const Disk& disk, std::string name);

  // Call before the server runs, and before it ends.
  void Watch(Instance& server);
  void End(Ending ending);
  void ReadLog(std::string_view line);

  const std::string& name() const { return name_; }
  // It has loaded its files, and has not ended.
  bool serving() const { return serving_; }
  // It is serving, and has not dropped its data for a full sync.
  bool has_data() const;
  // A power cut may have taken it back to before its first replica, when it had no history that
  // another server could continue. Needs serving().
  bool may_lack_history() const;
  // Its latest writes are those that it took as a primary. Needs serving().
  bool holds_own_writes() const;
  const Position& position() const { return position_; }
  const Reach& reach() const { return reach_; }
  // What it held when it was last promoted.
  const std::optional<Position>& inherited() const { return inherited_; }
  // Whether it has ever held this as a replica must before it acknowledges.
  bool HasHeld(const Position& position) const;

  // Brings position() up to date.
  void Note();
  // For a command that has just run and will add `least_size` bytes or more to the stream. Nothing
  // if the log is not recording.
  std::optional<Write> NoteWrite(uint64_t least_size);
  void NoteReply(const Write& write);
  // Compares its data with that of others at this position, or keeps it for them.
  void CheckData(bool keep);

 private:
  void NoteIdChange();
  void NoteRestart(const Position& loaded);
  void NoteFullSync(const Position& synced);
  void NoteNewId(const Position& position);
  void NoteTurn();
  void NoteAofSetting();
  void NoteStorage();
  bool DiskIsSound() const { return disk_.failures() == failures_at_start_; }
  [[noreturn]] void Fail(std::string_view check, std::string_view finding) const;

  Histories& histories_;
  const Settings& settings_;
  const Disk& disk_;
  const std::string name_;

  Position position_;
  Promises promises_;
  Reach reach_;
  std::map<std::string, uint64_t> held_;
  // Where it last began a rewrite that no replica could want. Such a base carries no id.
  std::optional<Position> nameless_base_;
  bool has_lost_power_ = false;
  uint64_t term_ = 0;  // Ends with anything that overtakes the promise of a reply on its way.

  // Of the present server.
  Instance* server_ = nullptr;
  uint64_t failures_at_start_ = 0;
  bool loaded_ = false;
  bool serving_ = false;
  bool swapped_ = false;   // The keyspace, in this turn.
  bool adopting_ = false;  // The log is about to take the place of that keyspace.
  bool synced_ = false;    // In this turn.
  bool seamless_ = false;  // The log was recording when its id changed.
  bool aof_enabled_ = false;
  bool aof_steady_ = false;  // It has been whole since the start.
  std::optional<Position> inherited_;
  uint64_t changes_ = 0;
  std::deque<uint64_t> unsynced_changes_;  // The offsets after the turns that made them.
  Position checked_;
};

}  // namespace baton::sim

#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "simulation/checks/histories.h"

namespace baton::sim {

// What a server's log must be able to continue, by docs/replication.md. It is reckoned from what
// the server has been through and from its settings, never from its backlog.
class Reach {
 public:
  Reach(uint64_t memory_size, uint64_t disk_size)
      : memory_size_(memory_size), disk_size_(disk_size) {}

  // The stream before `position` is not here.
  void StartOver(const Position& position);
  // Without an AOF, only its ids outlast a restart.
  void Restart(const Position& loaded, bool from_aof);
  void Advance(const Position& position);
  // Whether the AOF or scratch files are taking the stream.
  void SetUsesDisk(bool uses_disk);

  bool Covers(const Position& asked) const;
  bool NeedsDisk(uint64_t offset) const;

 private:
  const uint64_t memory_size_;
  const uint64_t disk_size_;
  std::vector<Position> path_;  // Each id that it has had, and where it left that.
  uint64_t in_memory_since_ = 0;
  std::optional<uint64_t> on_disk_since_;
};

}  // namespace baton::sim

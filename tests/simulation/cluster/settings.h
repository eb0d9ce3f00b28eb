#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "simulation/system/world.h"

namespace baton::sim {

// One server's settings. The checks need those that have a field.
struct Settings {
  static Settings Draw(World& world, int replicas_to_ack);

  std::vector<std::string> Flags() const;

  bool aof = false;
  std::string_view fsync;
  bool cuts_corrupt_tail = false;
  bool saves = false;
  bool diskless_sync = false;
  bool diskless_load = false;
  bool verifies_first = false;
  uint64_t backlog_size = 0;
  uint64_t backlog_disk_size = 0;
  std::string replicaof = "no one";
  std::vector<std::string> other_flags;
};

}  // namespace baton::sim

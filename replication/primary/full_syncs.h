#pragma once

#include <optional>

#include "persistence.h"
#include "primary/follower.h"

namespace baton {

// Makes snapshots for the followers that wait for one. Those that wait together share it.
class FullSyncs {
 public:
  FullSyncs(Engine& engine, Persistence& persistence, const Followers& followers,
            const int64_t& timeout);

  // Starts a child if one is due, or ends one that has no followers left. Call it between commands.
  void Advance();

 private:
  // The waiting followers that want the same as the one that came first.
  Followers NextGroup() const;
  Followers InState(Follower::State state) const;
  void StartDiskless(const Followers& group);
  void StartOnDisk(const Followers& group);
  Status SendDumpFile(const Followers& group);

  Engine& engine_;
  Persistence& persistence_;
  const Followers& followers_;
  const int64_t& timeout_;
  const bool& diskless_;
  const bool& may_compress_;
  const int64_t& delay_;
  const int64_t& enough_replicas_;
  bool child_feeds_sockets_ = false;
};

}  // namespace baton

#pragma once

#include <functional>

#include "failover.h"
#include "net/server.h"
#include "persistence.h"
#include "primary/acknowledgements.h"
#include "primary/primary.h"
#include "replica/replica.h"
#include "shutdown.h"

namespace baton {

// The parts of the replication layer, and what speaks of them all: ROLE and the log's INFO fields.
class Replication {
 public:
  // `exit` ends the process, once a shutdown has made that safe.
  Replication(Engine& engine, Loop& loop, const Server& server, Persistence& persistence,
              std::function<void()> exit);

  // Call once the server's own data is loaded.
  void Start() { replica_.Start(); }

 private:
  Reply Role(ReplyWriter out) const;
  void WriteLogInfo(InfoWriter& info) const;

  WriteLog& log_;
  // INFO gives their fields in this order, and Sentinel needs the role first.
  Replica replica_;
  Primary primary_;
  Acknowledgements acknowledgements_;
  Failover failover_;
  Shutdown shutdown_;
};

}  // namespace baton

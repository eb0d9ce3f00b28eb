#pragma once

#include "simulation/cluster/cluster.h"

namespace baton::sim {

// The check `select`: follows the primary with SYNC, as redis-cli and other tools do. They know
// nothing of a snapshot's `repl-stream-db`, so the first write after it must name its database,
// even if the last one before it had the same.
void TapStream(Cluster& cluster);

}  // namespace baton::sim

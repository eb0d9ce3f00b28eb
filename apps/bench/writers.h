#pragma once

#include "bench/contender.h"

namespace baton::bench {

// What follows each SET before it counts as acknowledged.
enum class Confirmation {
  kNone,
  kWait,           // WAIT 1, sent once the SET is answered.
  kPipelinedWait,  // WAIT 1, sent together with the SET.
};

// Acknowledged writes per second of 50 clients, each with one write under way, that SET JSON values
// under new keys. Then checks that `holder` has gained as many keys.
Result<double> MeasureWriters(const Server& server, const Server& holder, Micros duration,
                              Confirmation confirmation = Confirmation::kNone);

}  // namespace baton::bench

#pragma once

#include <cstdint>

#include "bench/contender.h"

namespace baton::bench {

// The largest resident set that the server has had since it started.
Result<uint64_t> PeakResidentBytes(const Server& server);

// The proportional set sizes of the server and its children, so that a shared page counts once.
// The kernel walks their page tables for this, which takes milliseconds.
Result<uint64_t> BytesWithChildren(const Server& server);

}  // namespace baton::bench

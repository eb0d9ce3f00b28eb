#pragma once

#include "bench/trial.h"

namespace baton::bench {

// Prints each sample on standard error as it is taken, and then the table on standard output.
// Fails if a measurement did; a missed target is only reported.
Status RunBenchmark(const Options& options);

}  // namespace baton::bench

#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "keyspace/keyspace.h"

namespace baton::sim {

// A hash of each key and library, sorted. Unlike DEBUG DIGEST, it covers the deadlines themselves
// and all of a stream's groups that replicas are sent. How a value is stored does not count.
using Fingerprint = std::vector<uint64_t>;

Fingerprint FingerprintOf(const Keyspace& keyspace);

// Names the keys that are not as in `expected`.
std::string DescribeDifference(const Keyspace& keyspace, const Fingerprint& expected);

}  // namespace baton::sim

#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "base/random.h"

namespace baton::drill {

// The keys and values of a run's numbered writes. Each key is written once.
struct Workload {
  std::string Key(size_t write) const { return key_prefix + std::to_string(write); }
  std::string Value(size_t write) const {
    return Random(Random(seed).Next() + write).Hex(value_size);
  }

  std::string key_prefix;
  uint64_t seed = 1;
  size_t value_size = 100;
};

}  // namespace baton::drill

#pragma once

#include <cstdint>

#include "base/clock.h"
#include "base/file_system.h"

namespace baton::check {

// What can still be made out in the bytes that a repair drops.
struct Loss {
  // Adds the file from `position` on, looking past any damage. Holds those bytes in memory.
  Status Add(File& file, uint64_t position);

  uint64_t bytes = 0;
  uint64_t commands = 0;  // Well-formed ones, in a sound batch or not.
  uint64_t sound_batches = 0;
  // Of those batches. 0 if there are none.
  UnixMs first_time = 0;
  UnixMs last_time = 0;
};

}  // namespace baton::check

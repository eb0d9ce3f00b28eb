#pragma once

#include <cstdint>

#include "simulation/system/world.h"

// Each runs on a thread of the world, and returns only if all checks hold.
namespace baton::sim {

// A primary and two to four replicas meet random commands, faults and changes of role.
void RunStorm(World& world);

// One full sync, with a fault at one file operation, counted from 0. The seed's lowest bits choose
// the fault, its victim and the main settings, so that 32 seeds in a row cover them all.
// If the sync has no such operation, the outcome says that no fault came.
void RunBrokenSync(World& world, uint64_t seed, uint64_t operation);

}  // namespace baton::sim

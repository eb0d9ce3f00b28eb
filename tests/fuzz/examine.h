#pragma once

#include <string>

#include "keyspace/keyspace.h"
#include "types/limits.h"

// What must hold of any data, however it got into memory.
namespace baton::fuzz {

// All keys, values, deadlines and libraries, as text that does not depend on their encodings.
std::string Describe(const Keyspace& data);

// The data comes back the same from a snapshot, and from an AOF's base of commands.
void RequireStorable(const Keyspace& data);

// The data is storable, commands can read and change it, and it is still storable then.
void Examine(Keyspace data, const EncodingLimits& limits);

}  // namespace baton::fuzz

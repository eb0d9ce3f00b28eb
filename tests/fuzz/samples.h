#pragma once

#include <string_view>

#include "keyspace/keyspace.h"

namespace baton::fuzz {

// Little data in every form, made by commands under kLowLimits. Keys are named after their group of
// commands, as "list" and "list:2" are. Streams have the ids 1-1 and up, the group g and the
// consumer c. The function f is in the library lib.
const Keyspace& SampleData();

// Of the keys in database 0 and the libraries, or of one key alone.
Keyspace CopyOfSampleData(std::string_view only_key = {});

}  // namespace baton::fuzz

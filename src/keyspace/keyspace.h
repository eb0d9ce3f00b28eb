#pragma once

#include <cstddef>
#include <vector>

#include "keyspace/database.h"

namespace baton {

// All the data: the numbered databases. It belongs to one thread at a time, so a loader can
// fill one while the loop serves another.
class Keyspace {
 public:
  explicit Keyspace(int database_count = 16) : databases_(database_count) {}

  int database_count() const { return static_cast<int>(databases_.size()); }
  Database& operator[](int index) { return databases_[index]; }
  const Database& operator[](int index) const { return databases_[index]; }

  size_t KeyCount() const {
    size_t count = 0;
    for (const Database& database : databases_) count += database.size();
    return count;
  }

 private:
  std::vector<Database> databases_;
};

}  // namespace baton

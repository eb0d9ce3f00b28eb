#include "check/census.h"

#include <algorithm>

namespace baton::check {

Census::Census(const Keyspace& keyspace, UnixMs now) : keys(keyspace.KeyCount()) {
  // Ties go by name, so that the result does not depend on the hash seed.
  const auto larger = [](const Key& a, const Key& b) {
    return a.memory != b.memory ? a.memory > b.memory : a.entry->key() < b.entry->key();
  };
  for (int database = 0; database < keyspace.database_count(); ++database) {
    keyspace[database].entries().ForEach([&](const Entry& entry) {
      ++by_type[static_cast<size_t>(entry.type())];
      with_deadline += entry.has_deadline();
      expired += entry.ExpiredAt(now);
      const Key key{database, &entry, entry.MemoryUsage()};
      if (largest.size() == kMostLargest) {
        if (!larger(key, largest.back())) return;
        largest.pop_back();
      }
      largest.insert(std::upper_bound(largest.begin(), largest.end(), key, larger), key);
    });
  }
}

}  // namespace baton::check

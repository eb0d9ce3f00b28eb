#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "rdb/format.h"

namespace baton {

inline constexpr size_t kIdLength = 40;

bool IsHistoryId(std::string_view text);

// Names the sequence of writes that led to the data. An id and an offset never mean two things:
// a server that may add bytes which another holder of the id lacks takes a new id first.
struct History {
  struct Earlier {
    std::string id;
    uint64_t end;  // The last offset that this history shares with it.
    bool operator==(const Earlier&) const = default;
  };

  // For `primary`, where this server took the writes itself.
  static constexpr std::string_view kOwnWrites = "none";

  // Goes on under a new id from `offset`, and remembers the old one.
  void Branch(std::string new_id, uint64_t offset);

  bool operator==(const History&) const = default;

  std::string id;
  std::vector<Earlier> earlier;  // Newest first.
  bool shared = true;            // Another server may hold it, and so may want to continue it.
  // How many of the newest ids, from `id` back, were drawn here and never given to a replica.
  size_t unpublished = 0;

  // For the guard against an emptied primary:
  // Drawn when a server starts without data, and inherited with the data. Empty if the data came
  // from Redis.
  std::string lineage;
  // The id of the unrelated data that a full sync replaced here, so that replicas follow suit.
  std::string replaces;
  // The address that the data came from, kOwnWrites, or empty if that is not known.
  std::string primary;
};

// A place in the replication stream.
struct StreamPoint {
  History history;      // Without an id if the place is unknown. The lineage may still be known.
  uint64_t offset = 0;  // How many bytes came before.
  int database = 0;     // Selected by those bytes.
};

// A history as named fields, for a snapshot's aux fields and the AOF's history records.
std::vector<rdb::AuxField> ToFields(const History& history);
// Unknown and malformed fields are ignored: that costs a full sync at worst.
History HistoryFromFields(const std::vector<rdb::AuxField>& fields);

std::vector<rdb::AuxField> ToFields(const StreamPoint& point);
StreamPoint PointFromFields(const std::vector<rdb::AuxField>& fields, int database_count);

}  // namespace baton

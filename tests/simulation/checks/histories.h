#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>

#include "simulation/checks/fingerprint.h"

namespace baton::sim {

struct Position {
  std::string ToString() const;
  bool operator==(const Position&) const = default;

  std::string id;
  uint64_t offset = 0;
};

// The tree of all history ids, as they were seen to arise. It takes no server's word for which id
// follows from which.
class Histories {
 public:
  struct Line {
    std::optional<Position> parent;
    // No write has passed unrecorded between the parent and this line.
    bool seamless = false;
    // A replica has asked the server that drew the id for its stream.
    bool published = false;
    uint64_t end = 0;
    uint64_t streamed = 0;  // How far a replica has come by the stream.
    std::map<uint64_t, Fingerprint> contents;
  };

  bool Knows(const std::string& id) const { return lines_.contains(id); }
  Line& operator[](const std::string& id) { return lines_[id]; }

  // Whether all the writes up to `earlier` lead to `later`.
  bool Includes(const Position& later, const Position& earlier) const;
  // Where the data at this position is to be noted, whichever of its names it goes by.
  std::map<uint64_t, Fingerprint>& ContentsNear(const Position& position);

 private:
  std::map<std::string, Line> lines_;
};

}  // namespace baton::sim

#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/clock.h"

namespace baton {

class Engine;

// Gives memory back to the system after deletions. What is left lies scattered over the heap's
// pages, so it walks the keyspace, a slice between requests at a time, and moves the blocks of high
// pages into the gaps of low ones. Then it releases the chunks that have become empty.
class Compactor {
 public:
  explicit Compactor(Engine& engine);
  Compactor(const Compactor&) = delete;
  ~Compactor();

  bool walking() const { return walk_.has_value(); }

 private:
  struct Walk {
    size_t waste_before = 0;
    int database = 0;
    uint64_t cursor = 0;  // Of the next segment of keys.
    bool past_last_key = false;
    // Keys of that database whose values take several steps, and the cursor in the last one.
    std::vector<std::string> unfinished;
    uint64_t value_cursor = 0;
  };

  bool MayMove() const;
  void Tick();
  void RunSlice();
  bool Step();
  void EndWalk();

  Engine& engine_;
  const bool& enabled_;
  std::optional<Walk> walk_;
  Instant next_slice_;
  bool fruitless_ = false;  // The last walk emptied few chunks.
  // The waste that two walks could not reduce. Only a clear rise is worth another.
  size_t lasting_waste_ = 0;
};

}  // namespace baton

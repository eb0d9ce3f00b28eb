#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "base/clock.h"
#include "base/result.h"

namespace baton {

// The value of `save`: pairs of seconds and changes.
class SavePoints {
 public:
  Status Parse(std::string_view text);
  // One "seconds changes" for each.
  std::vector<std::string> Describe() const;

  bool empty() const { return points_.empty(); }
  bool Due(Millis since_save, uint64_t changes) const;

 private:
  struct Point {
    int64_t seconds;
    uint64_t changes;
  };

  std::vector<Point> points_{{3600, 1}, {300, 100}, {60, 10000}};
};

}  // namespace baton

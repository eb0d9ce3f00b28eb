#include "snapshot/save_points.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/numbers.h"
#include "base/text.h"

namespace baton {

Status SavePoints::Parse(std::string_view text) {
  const auto words = SplitWords(text);
  if (!words || words->size() % 2 != 0) return Invalid("Invalid save parameters");
  std::vector<Point> points;
  for (size_t i = 0; i < words->size(); i += 2) {
    const int64_t seconds = ParseInt((*words)[i]).value_or(-1);
    const auto changes = ParseUnsigned((*words)[i + 1]);
    if (seconds < 1 || !changes) return Invalid("Invalid save parameters");
    points.push_back({seconds, *changes});
  }
  points_ = std::move(points);
  return {};
}

std::vector<std::string> SavePoints::Describe() const {
  std::vector<std::string> pairs;
  pairs.reserve(points_.size());
  for (const auto& [seconds, changes] : points_)
    pairs.push_back(fmt::format("{} {}", seconds, changes));
  return pairs;
}

bool SavePoints::Due(Millis since_save, uint64_t changes) const {
  return std::any_of(points_.begin(), points_.end(), [&](const Point& point) {
    return changes >= point.changes && CountOf<Seconds>(since_save) >= point.seconds;
  });
}

}  // namespace baton

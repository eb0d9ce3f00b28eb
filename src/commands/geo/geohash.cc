#include "commands/geo/geohash.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string_view>
#include <utility>

namespace baton::geo {
namespace {

constexpr int kFinestLevel = 26;  // At level n, each axis has 2^n cells.
constexpr double kEarthRadius = 6372797.560856;
constexpr double kHalfEquator = 20037726.37;
constexpr double kRadiansPerDegree = std::numbers::pi / 180;

double Radians(double degrees) { return degrees * kRadiansPerDegree; }
double Degrees(double radians) { return radians / kRadiansPerDegree; }

// The coordinates from -limit to limit.
struct Axis {
  // The limit itself gives the cell after the last.
  uint32_t CellOf(double coordinate, int level) const {
    return static_cast<uint32_t>(std::ldexp((coordinate + limit) / (2 * limit), level));
  }
  double Start(uint32_t cell, int level) const {
    return -limit + std::ldexp(cell, -level) * (2 * limit);
  }
  double End(uint32_t cell, int level) const { return Start(cell + 1, level); }
  double Centre(uint32_t cell) const {
    return std::clamp((Start(cell, kFinestLevel) + End(cell, kFinestLevel)) / 2, -limit, limit);
  }

  double limit;
};

constexpr Axis kLongitude{180};
constexpr Axis kLatitude{85.05112878};

constexpr uint64_t kRunsOfBits[] = {0x5555555555555555, 0x3333333333333333, 0x0f0f0f0f0f0f0f0f,
                                    0x00ff00ff00ff00ff, 0x0000ffff0000ffff, 0x00000000ffffffff};

// Moves bit i to bit 2i.
uint64_t Spread(uint64_t bits) {
  for (int i = 4; i >= 0; --i) bits = (bits | bits << (1 << i)) & kRunsOfBits[i];
  return bits;
}

// Moves bit 2i to bit i.
uint32_t Gather(uint64_t bits) {
  bits &= kRunsOfBits[0];
  for (int i = 0; i <= 4; ++i) bits = (bits | bits >> (1 << i)) & kRunsOfBits[i + 1];
  return bits;
}

// ZADD can store a score that is no geohash. It gives the bits that it gives in Redis on x86-64, so
// that a search around it stores the same members at both ends of a link.
uint64_t BitsOf(double score) {
  if (score >= 0x1p64) return 0;
  if (score >= 0) return static_cast<uint64_t>(score);
  return static_cast<int64_t>(std::max(score, -0x1p63));
}

struct Cell {
  static Cell Of(Point point, int level, Axis latitude = kLatitude) {
    return {kLongitude.CellOf(point.longitude, level), latitude.CellOf(point.latitude, level),
            level};
  }

  // Both axes wrap around.
  Cell Moved(int east, int north) const {
    const uint32_t mask = (1U << level) - 1;
    return {east == 0 ? x : (x + east) & mask, north == 0 ? y : (y + north) & mask, level};
  }

  uint64_t bits() const { return Spread(x) << 1 | Spread(y); }
  ScoreRange scores() const {
    const int shift = 2 * (kFinestLevel - level);
    return {static_cast<double>(bits() << shift), static_cast<double>((bits() + 1) << shift)};
  }

  double west() const { return kLongitude.Start(x, level); }
  double east() const { return kLongitude.End(x, level); }
  double south() const { return kLatitude.Start(y, level); }
  double north() const { return kLatitude.End(y, level); }

  uint32_t x;
  uint32_t y;
  int level;
};

struct Bounds {
  double west;
  double east;
  double south;
  double north;
};

Bounds BoundsOf(const std::vector<Point>& polygon) {
  const auto [west, east] = std::ranges::minmax(polygon, {}, &Point::longitude);
  const auto [south, north] = std::ranges::minmax(polygon, {}, &Point::latitude);
  return {west.longitude, east.longitude, south.latitude, north.latitude};
}

Bounds BoundsOf(const Area& area) {
  if (!area.polygon.empty()) return BoundsOf(area.polygon);
  const auto [longitude, latitude] = area.centre;
  const double up = Degrees(area.unit * area.half_height / kEarthRadius);
  // A width spans the most degrees on the edge that is nearer to the pole.
  const double polar_edge = latitude < 0 ? latitude - up : latitude + up;
  const double across =
      Degrees(area.unit * area.half_width / kEarthRadius / std::cos(Radians(polar_edge)));
  return {longitude - across, longitude + across, latitude - up, latitude + up};
}

// How far the area extends from its centre, in metres.
double ReachOf(const Area& area, const Bounds& bounds) {
  if (!area.polygon.empty()) {
    const auto to = [&](double longitude, double latitude) {
      return Distance(area.centre, {longitude, latitude});
    };
    return std::max({to(bounds.west, bounds.north), to(bounds.east, bounds.north),
                     to(bounds.west, bounds.south), to(bounds.east, bounds.south)});
  }
  if (!area.is_box) return area.half_width * area.unit;
  return std::sqrt(area.half_width * area.half_width + area.half_height * area.half_height) *
         area.unit;
}

// A level whose cells are about as large as the area. They narrow towards the poles.
int LevelFor(const Area& area, const Bounds& bounds) {
  double reach = ReachOf(area, bounds);
  if (reach == 0) return kFinestLevel;
  const double latitude = std::fabs(area.centre.latitude);
  int level = -1 - (latitude > 66) - (latitude > 80);
  for (; reach < kHalfEquator; ++level) reach *= 2;
  return std::clamp(level, 1, kFinestLevel);
}

bool NeighboursFallShort(Cell cell, const Bounds& bounds) {
  return cell.Moved(0, 1).north() < bounds.north || cell.Moved(0, -1).south() > bounds.south ||
         cell.Moved(1, 0).east() < bounds.east || cell.Moved(-1, 0).west() > bounds.west;
}

// Whether the bounds end inside the cell, in a direction that leads to this neighbour.
bool IsOutOfReach(Cell cell, int east, int north, const Bounds& bounds) {
  return (north > 0 && cell.north() > bounds.north) || (north < 0 && cell.south() < bounds.south) ||
         (east > 0 && cell.east() > bounds.east) || (east < 0 && cell.west() < bounds.west);
}

double DistanceAlongMeridian(Point from, Point to) {
  return kEarthRadius * std::fabs(Radians(to.latitude) - Radians(from.latitude));
}

// By the even-odd rule: a line eastwards from the point crosses an odd number of edges.
bool Encloses(const std::vector<Point>& polygon, Point point) {
  size_t crossings = 0;
  Point to = polygon.back();
  for (const Point from : polygon) {
    if ((from.latitude > point.latitude) != (to.latitude > point.latitude)) {
      const double run = (to.longitude - from.longitude) * (point.latitude - from.latitude);
      crossings += point.longitude < from.longitude + run / (to.latitude - from.latitude);
    }
    to = from;
  }
  return crossings % 2 == 1;
}

}  // namespace

bool Point::IsOnMap() const {
  return std::fabs(longitude) <= kLongitude.limit && std::fabs(latitude) <= kLatitude.limit;
}

double ScoreOf(Point point) { return Cell::Of(point, kFinestLevel).scores().min; }

Point PointOf(double score) {
  const uint64_t bits = BitsOf(score);
  return {kLongitude.Centre(Gather(bits >> 1)), kLatitude.Centre(Gather(bits))};
}

std::string GeohashOf(Point point) {
  constexpr std::string_view kDigits = "0123456789bcdefghjkmnpqrstuvwxyz";
  const uint64_t bits = Cell::Of(point, kFinestLevel, Axis{90}).bits();
  std::string text;
  for (int shift = 2 * kFinestLevel - 5; shift >= 0; shift -= 5)
    text += kDigits[bits >> shift & 31];
  return text + '0';  // The two bits that are left make no digit.
}

// The haversine formula.
double Distance(Point from, Point to) {
  const double across = std::sin((Radians(to.longitude) - Radians(from.longitude)) / 2);
  if (across == 0) return DistanceAlongMeridian(from, to);
  const double start = Radians(from.latitude);
  const double end = Radians(to.latitude);
  const double up = std::sin((end - start) / 2);
  const double haversine = up * up + std::cos(start) * std::cos(end) * across * across;
  return 2 * kEarthRadius * std::asin(std::sqrt(std::min(haversine, 1.0)));
}

// The centre lies above the mean of the vertices in space.
Area Area::Polygon(std::vector<Point> vertices) {
  double x = 0;
  double y = 0;
  double z = 0;
  for (const auto [longitude, latitude] : vertices) {
    const double from_axis = kEarthRadius * std::cos(Radians(latitude));
    x += from_axis * std::cos(Radians(longitude));
    y += from_axis * std::sin(Radians(longitude));
    z += kEarthRadius * std::sin(Radians(latitude));
  }
  for (double* sum : {&x, &y, &z}) *sum /= static_cast<double>(vertices.size());
  const double latitude = Degrees(std::atan2(z, std::sqrt(x * x + y * y)));
  return {.centre = {Degrees(std::atan2(y, x)),
                     std::clamp(latitude, -kLatitude.limit, kLatitude.limit)},
          .polygon = std::move(vertices)};
}

std::optional<double> Area::DistanceTo(Point point) const {
  if (!polygon.empty()) {
    return Encloses(polygon, point) ? std::optional(Distance(centre, point)) : std::nullopt;
  }
  if (is_box && (DistanceAlongMeridian(point, centre) > half_height * unit ||
                 Distance(point, {centre.longitude, point.latitude}) > half_width * unit)) {
    return std::nullopt;
  }
  const double distance = Distance(centre, point);
  if (!is_box && distance > half_width * unit) return std::nullopt;
  return distance;
}

std::vector<ScoreRange> Cover(const Area& area) {
  const Bounds bounds = BoundsOf(area);
  Cell cell = Cell::Of(area.centre, LevelFor(area, bounds));
  if (cell.level > 1 && NeighboursFallShort(cell, bounds)) {
    cell = Cell::Of(area.centre, cell.level - 1);
  }
  constexpr int kEastAndNorth[][2] = {{0, 0}, {0, 1},  {0, -1}, {1, 0},  {-1, 0},
                                      {1, 1}, {-1, 1}, {1, -1}, {-1, -1}};
  std::vector<ScoreRange> ranges;
  for (const auto& [east, north] : kEastAndNorth) {
    if (cell.level > 1 && IsOutOfReach(cell, east, north, bounds)) continue;
    const ScoreRange range = cell.Moved(east, north).scores();
    if (std::find(ranges.begin(), ranges.end(), range) == ranges.end()) ranges.push_back(range);
  }
  return ranges;
}

}  // namespace baton::geo

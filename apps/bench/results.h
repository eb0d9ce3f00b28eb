#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "bench/metric.h"

namespace baton::bench {

// Contenders are numbered; these two always come first.
inline constexpr size_t kBaton = 0;
inline constexpr size_t kRedis = 1;

// What one contender gave for one metric, in its best variant.
struct Figure {
  bool failed = false;
  std::vector<double> samples;  // None if it failed or took no part.
  double median = 0;
  std::string variant;
  bool was_chosen = false;  // Other variants were tried.

  bool exists() const { return !samples.empty(); }
};

struct Row {
  // These give nothing where a figure that they need is missing.
  std::optional<size_t> BestPeer() const;
  std::optional<double> RatioTo(size_t peer) const;
  // What the target applies to: the ratio to the best peer, or to Baton itself.
  std::optional<double> ratio() const;
  std::optional<bool> MeetsTarget() const;

  Metric metric;
  int rounds = 0;
  std::vector<Figure> figures;  // By contender.
};

// The samples of a run. A contender may be tried in several variants, of which its best counts.
class Results {
 public:
  void Add(const Metric& metric, size_t contender, const std::string& variant, double value);
  // The contender then has no figure, whatever its other rounds gave.
  void Fail(const Metric& metric, size_t contender);
  bool any_failed() const { return !failed_.empty(); }

  // Whether a variant has been so much worse than the best that it needs no further rounds.
  bool IsBeaten(const Metric& metric, size_t contender, const std::string& variant) const;

  Row RowOf(const Metric& metric, size_t contenders, int rounds) const;

 private:
  using Cell = std::pair<std::string_view, size_t>;

  Figure Best(const Metric& metric, size_t contender) const;

  std::map<Cell, std::map<std::string, std::vector<double>>> samples_;
  std::set<Cell> failed_;
};

// `values` must not be empty.
double Median(std::vector<double> values);

// Three significant digits, or the whole number, and the unit.
std::string FormatValue(double value, const Metric& metric);

}  // namespace baton::bench

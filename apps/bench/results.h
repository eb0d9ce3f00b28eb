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

// The samples of a run. A contender may be tried in several variants, of which its best counts.
class Results {
 public:
  void Add(const Metric& metric, size_t contender, const std::string& variant, double value);
  // The contender then has no figure, whatever its other rounds gave.
  void Fail(const Metric& metric, size_t contender);
  bool any_failed() const { return !failed_.empty(); }

  // Whether a variant has been so much worse than the best that it needs no further rounds.
  bool IsBeaten(const Metric& metric, size_t contender, const std::string& variant) const;

  // Medians, ratios and targets as a Markdown table, and then the variants that counted.
  std::string Table(const std::vector<Metric>& metrics,
                    const std::vector<std::string>& contenders) const;

 private:
  using Cell = std::pair<std::string_view, size_t>;
  struct Figure {
    double median = 0;
    std::string variant;
  };

  std::optional<Figure> Best(const Metric& metric, size_t contender) const;
  std::vector<std::string> Row(const Metric& metric, size_t contenders) const;

  std::map<Cell, std::map<std::string, std::vector<double>>> samples_;
  std::set<Cell> failed_;
};

// Three significant digits, or the whole number, and the unit.
std::string FormatValue(double value, const Metric& metric);

}  // namespace baton::bench

#include "bench/results.h"

#include <fmt/core.h>

#include <algorithm>

#include "harness/table.h"

namespace baton::bench {
namespace {

constexpr double kClearLead = 1.15;

double Median(std::vector<double> values) {
  std::ranges::sort(values);
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

// How many times better `value` is than `other`.
double Lead(const Metric& metric, double value, double other) {
  return metric.ratio == Ratio::kRate ? value / other : other / value;
}

double RatioOf(const Metric& metric, double baton, double other) {
  return metric.ratio == Ratio::kCost ? baton / other : Lead(metric, baton, other);
}

std::string FormatRatio(const Metric& metric, double ratio) {
  return fmt::format("{:#.3g}x{}", ratio, metric.ratio == Ratio::kSpeedUp ? " as fast" : "");
}

std::string Verdict(const Metric& metric, double ratio) {
  if (metric.target == 0) return "";
  const bool at_most = metric.ratio == Ratio::kCost;
  const bool met = at_most ? ratio <= metric.target : ratio >= metric.target;
  return fmt::format("{} {:g}x: {}", at_most ? "at most" : "at least", metric.target,
                     met ? "met" : "MISSED");
}

}  // namespace

void Results::Add(const Metric& metric, size_t contender, const std::string& variant,
                  double value) {
  samples_[{metric.id, contender}][variant].push_back(value);
}

void Results::Fail(const Metric& metric, size_t contender) {
  failed_.emplace(metric.id, contender);
}

bool Results::IsBeaten(const Metric& metric, size_t contender, const std::string& variant) const {
  const auto best = Best(metric, contender);
  if (!best) return false;
  const auto& variants = samples_.at({metric.id, contender});
  const auto found = variants.find(variant);
  return found != variants.end() && Lead(metric, best->median, Median(found->second)) > kClearLead;
}

std::string Results::Table(const std::vector<Metric>& metrics,
                           const std::vector<std::string>& contenders) const {
  harness::TableRows rows{
      {"Measurement", contenders[kBaton], contenders[kRedis], "Ratio", "Target"}};
  rows[0].insert(rows[0].end(), contenders.begin() + kRedis + 1, contenders.end());
  std::string notes;
  for (const Metric& metric : metrics) {
    rows.push_back(Row(metric, contenders.size()));
    for (size_t i = 0; i < contenders.size(); ++i) {
      const auto best = Best(metric, i);
      if (!best || best->variant.empty()) continue;
      notes +=
          fmt::format("- {}: {} was best with `{}`.\n", metric.title, contenders[i], best->variant);
    }
  }
  return harness::MarkdownTable(rows) + (notes.empty() ? "" : "\n" + notes);
}

std::optional<Results::Figure> Results::Best(const Metric& metric, size_t contender) const {
  const auto cell = samples_.find({metric.id, contender});
  if (cell == samples_.end() || failed_.contains(cell->first)) return std::nullopt;
  std::optional<Figure> best;
  for (const auto& [variant, values] : cell->second) {
    const double median = Median(values);
    if (!best || Lead(metric, median, best->median) > 1) best = Figure{median, variant};
  }
  return best;
}

std::vector<std::string> Results::Row(const Metric& metric, size_t contenders) const {
  const auto baton = Best(metric, kBaton);
  std::vector<std::string> row{std::string(metric.title)};
  for (size_t i = 0; i < contenders; ++i) {
    const auto figure = Best(metric, i);
    row.push_back(figure ? FormatValue(figure->median, metric) : "failed");
    if (i == kBaton) continue;
    if (!baton || !figure) {
      if (i == kRedis) row.insert(row.end(), 2, "");
      continue;
    }
    const double ratio = RatioOf(metric, baton->median, figure->median);
    if (i == kRedis) {
      row.insert(row.end(), {FormatRatio(metric, ratio), Verdict(metric, ratio)});
    } else {
      row.back() += fmt::format(" (Baton {})", FormatRatio(metric, ratio));
    }
  }
  return row;
}

std::string FormatValue(double value, const Metric& metric) {
  return value >= 100 ? fmt::format("{:.0f} {}", value, metric.unit)
                      : fmt::format("{:.3g} {}", value, metric.unit);
}

}  // namespace baton::bench

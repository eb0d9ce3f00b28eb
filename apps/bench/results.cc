#include "bench/results.h"

#include <fmt/core.h>

#include <algorithm>

namespace baton::bench {
namespace {

constexpr double kClearLead = 1.15;

// How many times better `value` is than `other`.
double Lead(const Metric& metric, double value, double other) {
  return metric.is_rate() ? value / other : other / value;
}

}  // namespace

std::optional<size_t> Row::BestPeer() const {
  std::optional<size_t> best;
  for (size_t i = kRedis; i < figures.size() && !metric.is_own(); ++i) {
    if (!figures[i].exists()) continue;
    if (!best || Lead(metric, figures[i].median, figures[*best].median) > 1) best = i;
  }
  return best;
}

std::optional<double> Row::RatioTo(size_t peer) const {
  if (metric.is_own() || !figures[kBaton].exists() || !figures[peer].exists()) return std::nullopt;
  const double ratio = figures[kBaton].median / figures[peer].median;
  return metric.ratio == Ratio::kSpeedUp ? 1 / ratio : ratio;
}

std::optional<double> Row::ratio() const {
  if (metric.is_own() && figures[kBaton].exists()) return figures[kBaton].median;
  const auto peer = BestPeer();
  return peer ? RatioTo(*peer) : std::nullopt;
}

std::optional<bool> Row::MeetsTarget() const {
  const auto reached = ratio();
  if (!reached || metric.target == 0) return std::nullopt;
  return metric.target_is_ceiling() ? *reached <= metric.target : *reached >= metric.target;
}

void Results::Add(const Metric& metric, size_t contender, const std::string& variant,
                  double value) {
  samples_[{metric.id, contender}][variant].push_back(value);
}

void Results::Fail(const Metric& metric, size_t contender) {
  failed_.emplace(metric.id, contender);
}

bool Results::IsBeaten(const Metric& metric, size_t contender, const std::string& variant) const {
  const Figure best = Best(metric, contender);
  if (!best.exists()) return false;
  const auto& variants = samples_.at({metric.id, contender});
  const auto found = variants.find(variant);
  return found != variants.end() && Lead(metric, best.median, Median(found->second)) > kClearLead;
}

Row Results::RowOf(const Metric& metric, size_t contenders, int rounds) const {
  Row row{metric, rounds, std::vector<Figure>(contenders)};
  for (size_t i = 0; i < contenders; ++i) row.figures[i] = Best(metric, i);
  return row;
}

Figure Results::Best(const Metric& metric, size_t contender) const {
  Figure best{.failed = failed_.contains({metric.id, contender})};
  const auto cell = samples_.find({metric.id, contender});
  if (best.failed || cell == samples_.end()) return best;
  for (const auto& [variant, values] : cell->second) {
    const double median = Median(values);
    if (best.exists() && Lead(metric, median, best.median) <= 1) continue;
    best = {.samples = values,
            .median = median,
            .variant = variant,
            .was_chosen = cell->second.size() > 1};
  }
  return best;
}

double Median(std::vector<double> values) {
  std::ranges::sort(values);
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

std::string FormatValue(double value, const Metric& metric) {
  const std::string number =
      value >= 100 ? fmt::format("{:.0f}", value) : fmt::format("{:.3g}", value);
  return fmt::format("{}{}{}", number, metric.is_own() ? "" : " ", metric.unit);
}

}  // namespace baton::bench

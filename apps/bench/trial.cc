#include "bench/trial.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/text.h"

namespace baton::bench {

bool Options::Wants(const Metric& metric) const {
  if (metric.id.empty()) return false;
  const std::vector<std::string_view> halves = Split(metric.id, '/');
  return only.empty() || std::ranges::any_of(only, [&](const std::string& word) {
           return word == metric.id || word == halves.front() || word == halves.back();
         });
}

void Turn::Record(const Metric& metric, double value, const std::string& variant) const {
  if (!Wants(metric)) return;
  results.Add(metric, contender_number, variant, value);
  fmt::print(stderr, "{:<24} {:<14} {:>14}  {}\n", metric.id, contender.name,
             FormatValue(value, metric), variant);
}

std::vector<std::string> Turn::LoadingVariants(const Metric& metric) const {
  if (contender.is_baton) return {""};
  std::vector<std::string> variants{"repl-diskless-load disabled", "repl-diskless-load swapdb"};
  std::erase_if(variants, [&](const std::string& variant) {
    return results.IsBeaten(metric, contender_number, variant);
  });
  return variants;
}

std::vector<std::string> Turn::FastLoadingVariants(const Metric& metric) const {
  std::vector<std::string> variants = LoadingVariants(metric);
  std::erase_if(variants, [&](const std::string& variant) {
    return results.IsBeaten(kStringsSync, contender_number, variant);
  });
  return variants;
}

Result<std::unique_ptr<Server>> Turn::StartVariant(const std::string& variant) const {
  BATON_ASSIGN(auto server, contender.Prepare());
  UseVariant(*server, variant);
  BATON_TRY(server->Start());
  return server;
}

Micros Turn::LoadDuration() const {
  return Millis(static_cast<int64_t>(std::clamp(2000 * options.scale, 200.0, 2000.0)));
}

void UseVariant(Server& server, const std::string& variant) {
  if (variant.empty()) return;
  const std::string flag = "--" + variant;
  for (const std::string_view word : Split(flag, ' ')) server.options().args.emplace_back(word);
}

Result<double> Time(FunctionRef<Status()> step) {
  const Instant start = harness::Now();
  BATON_TRY(step());
  return harness::ToSeconds(harness::Now() - start);
}

}  // namespace baton::bench

#include "bench/report.h"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>
#include <map>

#include "base/json.h"
#include "base/text.h"
#include "harness/table.h"

namespace baton::bench {
namespace {

std::string FormatRatio(const Metric& metric, std::optional<double> ratio) {
  if (!ratio) return "";
  const std::string number =
      *ratio >= 100 ? fmt::format("{:.0f}", *ratio) : fmt::format("{:#.3g}", *ratio);
  return number + (metric.ratio == Ratio::kSpeedUp ? "x as fast" : "x");
}

std::string_view Bound(const Metric& metric) {
  return metric.target_is_ceiling() ? "at most" : "at least";
}

std::string Verdict(const Row& row) {
  const auto met = row.MeetsTarget();
  if (!met) return "";
  return fmt::format("{} {:g}x: {}", Bound(row.metric), row.metric.target, *met ? "met" : "MISSED");
}

std::vector<std::string> Cells(const Row& row) {
  std::vector<std::string> cells{std::string(row.metric.title)};
  for (size_t i = 0; i < row.figures.size(); ++i) {
    const Figure& figure = row.figures[i];
    cells.emplace_back(figure.failed ? "failed" : "");
    if (figure.exists()) cells.back() = FormatValue(figure.median, row.metric);
    if (i == kRedis) {
      cells.insert(cells.end(), {FormatRatio(row.metric, row.ratio()), Verdict(row)});
    } else if (i > kRedis && row.RatioTo(i)) {
      cells.back() += fmt::format(" (Baton {})", FormatRatio(row.metric, row.RatioTo(i)));
    }
  }
  return cells;
}

std::string VariantNotes(const Report& report, const Row& row) {
  std::map<std::string, std::vector<std::string>> servers_by_note;
  for (size_t i = 0; i < row.figures.size(); ++i) {
    const Figure& figure = row.figures[i];
    if (figure.variant.empty()) continue;
    const std::string_view verb = figure.was_chosen ? "was best" : "ran";
    servers_by_note[fmt::format("{} with `{}`", verb, figure.variant)].push_back(report.servers[i]);
  }
  std::string notes;
  for (const auto& [note, servers] : servers_by_note) {
    notes += fmt::format("- {}: {}{} {}.\n", row.metric.title, servers.size() > 1 ? "each of " : "",
                         Join(servers, ", "), note);
  }
  return notes;
}

std::string Notes(const Report& report) {
  std::string notes;
  if (report.servers.size() > kRedis + 1) notes += "- Ratio is to the best peer in each row.\n";
  std::vector<std::string> long_rows;
  for (const Row& row : report.rows) {
    if (row.rounds < report.rounds) long_rows.push_back(fmt::format("`{}`", row.metric.id));
  }
  if (!long_rows.empty()) notes += fmt::format("- One round only: {}.\n", Join(long_rows, ", "));
  for (const Row& row : report.rows) notes += VariantNotes(report, row);
  return notes;
}

Json FigureJson(const std::string& server, const Figure& figure) {
  std::vector<Json> samples;
  std::ranges::transform(figure.samples, std::back_inserter(samples), Json::Real);
  return Json::Object({{"server", Json::Text(server)},
                       {"failed", Json::Bool(figure.failed)},
                       {"median", figure.exists() ? Json::Real(figure.median) : Json()},
                       {"samples", Json::Array(samples)},
                       {"variant", Json::Text(figure.variant)}});
}

Json RowJson(const Report& report, const Row& row) {
  std::vector<Json> figures(row.figures.size());
  std::ranges::transform(report.servers, row.figures, figures.begin(), FigureJson);
  const Metric& metric = row.metric;
  const auto peer = row.BestPeer();
  const auto ratio = row.ratio();
  const auto met = row.MeetsTarget();
  return Json::Object({{"id", Json::Text(metric.id)},
                       {"title", Json::Text(metric.title)},
                       {"unit", Json::Text(metric.unit)},
                       {"rounds", Json::Number(row.rounds)},
                       {"best_peer", peer ? Json::Text(report.servers[*peer]) : Json()},
                       {"ratio", ratio ? Json::Real(*ratio) : Json()},
                       {"bound", Json::Text(Bound(metric))},
                       {"target", metric.target > 0 ? Json::Real(metric.target) : Json()},
                       {"met", met ? Json::Bool(*met) : Json()},
                       {"figures", Json::Array(figures)}});
}

}  // namespace

std::string Report::Caption() const {
  return fmt::format("Medians of {} round(s) at scale {:g}, on {}.", rounds, scale, machine);
}

std::string AsTable(const Report& report) {
  const std::vector<std::string>& servers = report.servers;
  harness::TableRows table{{"Measurement", servers[kBaton], servers[kRedis], "Ratio", "Target"}};
  table[0].insert(table[0].end(), servers.begin() + kRedis + 1, servers.end());
  std::ranges::transform(report.rows, std::back_inserter(table), Cells);
  const std::string notes = Notes(report);
  return harness::MarkdownTable(table) + (notes.empty() ? "" : "\n" + notes);
}

std::string AsJson(const Report& report) {
  std::vector<Json> rows;
  rows.reserve(report.rows.size());
  for (const Row& row : report.rows) rows.push_back(RowJson(report, row));
  const Json json = Json::Object({{"machine", Json::Text(report.machine)},
                                  {"scale", Json::Real(report.scale)},
                                  {"rows", Json::Array(rows)}});
  return json.encoded() + '\n';
}

}  // namespace baton::bench

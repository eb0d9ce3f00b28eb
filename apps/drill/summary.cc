#include "drill/summary.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/text.h"
#include "harness/wait.h"

namespace baton::drill {
namespace {

constexpr size_t kMostDetailed = 6;

struct Totals {
  void Add(const Report& report) {
    ++runs;
    acknowledged += report.score.acknowledged;
    lost += report.score.lost;
    unknown += report.score.unknown;
    lost_reads += report.score.lost_reads;
    longest_gap = std::max(longest_gap, report.score.longest_gap);
    full_syncs += report.syncs.full;
    partial_syncs += report.syncs.partial;
    identical += report.identical;
    unrecovered += !report.recovered;
    idle += report.score.acknowledged == 0;
    passed += report.passed();
  }

  std::string Share(uint64_t count, std::string_view all, std::string_view none) const {
    return runs > 1 ? fmt::format("{} of {}", count, runs) : std::string(count > 0 ? all : none);
  }

  uint64_t runs = 0, acknowledged = 0, lost = 0, unknown = 0, lost_reads = 0;
  uint64_t full_syncs = 0, partial_syncs = 0, identical = 0, unrecovered = 0, idle = 0, passed = 0;
  Micros longest_gap{};
};

}  // namespace

bool AllPassed(const Reports& reports) { return std::ranges::all_of(reports, &Report::passed); }

harness::TableRows SummaryRows(const Reports& reports) {
  harness::TableRows rows{{"Scenario", "Acked", "Lost", "Unknown", "Lost reads", "Longest gap",
                           "Full/partial syncs", "Identical", "Passed"}};
  for (auto next = reports.begin(); next != reports.end();) {
    const std::string& scenario = next->scenario;
    Totals sum;
    for (; next != reports.end() && next->scenario == scenario; ++next) sum.Add(*next);
    rows.push_back({scenario, FormatCount(sum.acknowledged), FormatCount(sum.lost),
                    FormatCount(sum.unknown), FormatCount(sum.lost_reads),
                    FormatSpan(sum.longest_gap),
                    fmt::format("{}/{}", sum.full_syncs, sum.partial_syncs),
                    sum.Share(sum.identical, "yes", "NO"), sum.Share(sum.passed, "yes", "NO")});
  }
  return rows;
}

std::string Verdict(const Reports& reports) {
  Totals sum;
  for (const Report& report : reports) sum.Add(report);
  if (sum.passed == sum.runs) {
    return fmt::format("Passed: all {} acknowledged writes were kept, and the nodes agree.",
                       FormatCount(sum.acknowledged));
  }
  std::string reasons;
  const auto add = [&](bool applies, const std::string& reason) {
    if (applies) reasons += (reasons.empty() ? "" : "; ") + reason;
  };
  add(sum.lost > 0, fmt::format("{} of {} acknowledged writes were lost", FormatCount(sum.lost),
                                FormatCount(sum.acknowledged)));
  add(sum.identical < sum.runs, "the nodes did not end identical");
  add(sum.unrecovered > 0, "replication did not recover");
  add(sum.idle > 0, "a run had no write acknowledged");
  return fmt::format("FAILED: {}.", reasons);
}

std::vector<std::string> Remarks(const Report& report) {
  std::vector<std::string> remarks = report.notes;
  for (const Score::Node& node : report.score.nodes) {
    if (node.holds_lost > 0) {
      remarks.push_back(fmt::format("{} still holds {} of the lost writes", node.name,
                                    FormatCount(node.holds_lost)));
    }
    if (node.missing != report.score.lost && node.missing > 0) {
      remarks.push_back(
          fmt::format("{} lacks {} acknowledged writes", node.name, FormatCount(node.missing)));
    }
  }
  if (report.score.refused_applied > 0) {
    remarks.push_back(FormatCount(report.score.refused_applied) +
                      " writes were refused, and applied all the same");
  }
  return remarks;
}

std::vector<const Report*> RunsToDetail(const Reports& reports) {
  std::vector<const Report*> runs;
  for (const Report& report : reports) {
    const bool wanted = reports.size() <= kMostDetailed || !report.passed();
    if (wanted && runs.size() < kMostDetailed) runs.push_back(&report);
  }
  return runs;
}

std::string FormatCount(uint64_t count) {
  if (count < 1000) return std::to_string(count);
  return fmt::format("{},{:03}", FormatCount(count / 1000), count % 1000);
}

std::string FormatSpan(Micros span) {
  return span < Seconds(1) ? fmt::format("{} ms", CountOf<Millis>(span))
                           : fmt::format("{:.2f} s", harness::ToSeconds(span));
}

std::string AsText(const Reports& reports) {
  const Report& first = reports.front();
  std::string text = OneLine(fmt::format("{} with {}", first.server, first.settings)) + "\n\n" +
                     harness::MarkdownTable(SummaryRows(reports));
  for (const Report* report : RunsToDetail(reports)) {
    text += fmt::format("\n{}, seed {}:\n", report->scenario, report->seed);
    for (const Event& event : report->timeline.events) {
      text += fmt::format("  {:5.1f} s  {}\n", harness::ToSeconds(event.time), OneLine(event.text));
    }
    for (const std::string& remark : Remarks(*report)) text += "  " + OneLine(remark) + "\n";
  }
  return text + "\n" + Verdict(reports) + "\n";
}

}  // namespace baton::drill

#include <fmt/core.h>

#include "drill/chart.h"
#include "drill/summary.h"
#include "harness/markup.h"
#include "harness/wait.h"

namespace baton::drill {
namespace {

using harness::EscapeMarkup;

constexpr std::string_view kHead = R"(<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Failover drill</title>
<style>
body { margin: 0; background: #f3f5f8; color: #1c2430; font: 15px/1.5 Inter, system-ui, sans-serif }
main { max-width: 1020px; margin: auto; padding: 24px }
h1, h2 { margin: 0; line-height: 1.3 }
h1 { font-size: 24px }
h2 { font-size: 18px }
.quiet { margin: 0; color: #5b6675; font-size: 14px; font-weight: 400; overflow-wrap: anywhere }
.verdict { margin: 14px 0; padding: 10px 16px; border-radius: 8px; font-weight: 600 }
.verdict.good { background: #dcf2e5 }
.verdict.bad { background: #fde3e1 }
.good { color: #14663a }
.bad { color: #b3261e }
section { margin: 14px 0; padding: 18px 24px; background: #fff; border: 1px solid #dfe4ea;
  border-radius: 10px; overflow-x: auto }
table { width: 100%; border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums }
th, td { padding: 5px 8px; text-align: right; white-space: nowrap }
th { color: #5b6675; font-weight: 500 }
td { border-top: 1px solid #e8ecf1 }
th:first-child, td:first-child { padding-left: 0; text-align: left }
dl { display: flex; flex-wrap: wrap; gap: 8px 24px; justify-content: space-between; margin: 12px 0 16px }
dt { color: #5b6675; font-size: 13px }
dd { margin: 0; font-size: 22px; font-weight: 600 }
ul { margin: 8px 0 0; padding: 0; list-style: none; font-size: 14px }
li { margin-top: 3px; overflow-wrap: anywhere }
li b { display: inline-block; width: 18px; margin-right: 8px; border-radius: 9px;
  font-size: 12px; line-height: 18px; text-align: center }
svg { display: block; min-width: 760px; font-size: 12px; fill: #5b6675 }
.heading { fill: #1c2430; font-size: 13px; font-weight: 600 }
.end { text-anchor: end }
.middle { text-anchor: middle }
.on-dark { fill: #fff }
.on-light { fill: #1c2430 }
.grid { stroke: #dfe4ea }
.primary { fill: #24529c }
.replica { fill: #b9d3f5 }
.unlinked { fill: #f7d08a }
.loading { fill: #d5c2f0 }
.silent { fill: #d9dde3 }
.kept { fill: #5cb493 }
.lost { fill: #d1352b }
.failed { fill: #a9b2be }
.fault { color: #b3261e }
.repair { color: #3d4857 }
li b.fault { background: #b3261e; color: #fff }
li b.repair { background: #3d4857; color: #fff }
.line0 { color: #24529c }
.line1 { color: #e08a00 }
.line2 { color: #8a4fc7 }
.line3 { color: #0d8f9e }
.line4 { color: #c2478f }
circle, rect[class^=line] { fill: currentColor }
.mark, .lag { fill: none; stroke: currentColor; stroke-width: 1.5 }
.mark { stroke-dasharray: 4 3 }
</style></head><body><main>
)";

std::string_view Tone(bool good) { return good ? "good" : "bad"; }

std::string SummaryTable(const Reports& reports) {
  std::string html;
  for (const auto& row : SummaryRows(reports)) {
    const std::string_view tag = html.empty() ? "th" : "td";
    html += "<tr>";
    for (const std::string& cell : row)
      html += fmt::format("<{0}>{1}</{0}>", tag, EscapeMarkup(cell));
    html += "</tr>\n";
  }
  return "<section><table>\n" + html + "</table></section>\n";
}

std::string Figures(const Report& report) {
  const Score& score = report.score;
  std::string html;
  const auto add = [&](std::string_view name, const std::string& value,
                       std::string_view tone = {}) {
    html += fmt::format(R"(<div><dt>{}</dt><dd class="{}">{}</dd></div>)", name, tone, value);
  };
  add("Acknowledged", FormatCount(score.acknowledged));
  add("Lost", FormatCount(score.lost), Tone(score.lost == 0));
  add("Outcome unknown", FormatCount(score.unknown));
  add("Reads later lost", FormatCount(score.lost_reads), Tone(score.lost_reads == 0));
  add("Longest gap", FormatSpan(score.longest_gap));
  add("Full / partial syncs", fmt::format("{} / {}", report.syncs.full, report.syncs.partial));
  add("Nodes identical", report.identical ? "yes" : "no", Tone(report.identical));
  return "<dl>" + html + "</dl>\n";
}

std::string Story(const Report& report) {
  std::string html;
  int number = 0;
  for (const Event& event : report.timeline.events) {
    html +=
        fmt::format("<li><b class=\"{}\">{}</b>{} <span class=\"quiet\">at {:.1f} s</span></li>\n",
                    event.kind == Event::Kind::kFault ? "fault" : "repair", ++number,
                    EscapeMarkup(event.text), harness::ToSeconds(event.time));
  }
  for (const std::string& remark : Remarks(report)) {
    html += fmt::format("<li>{}</li>\n", EscapeMarkup(remark));
  }
  return "<ul>\n" + html + "</ul>";
}

std::string RunSection(const Report& report) {
  return fmt::format(
      "<section><h2>{} <span class=\"quiet\">seed {}</span></h2>\n{}{}\n{}</section>\n",
      EscapeMarkup(report.scenario), report.seed, Figures(report), TimelineChart(report),
      Story(report));
}

}  // namespace

std::string AsHtml(const Reports& reports) {
  const Report& first = reports.front();
  std::string html = fmt::format(
      "{}<h1>Failover drill</h1>\n<p class=\"quiet\">{} with {}</p>\n<p class=\"verdict "
      "{}\">{}</p>\n",
      kHead, EscapeMarkup(first.server), EscapeMarkup(first.settings), Tone(AllPassed(reports)),
      EscapeMarkup(Verdict(reports)));
  if (reports.size() > 1) html += SummaryTable(reports);
  std::vector<const Report*> runs = RunsToDetail(reports);
  if (runs.empty()) runs.push_back(&first);
  for (const Report* report : runs) html += RunSection(*report);
  return html + "</main></body></html>\n";
}

}  // namespace baton::drill

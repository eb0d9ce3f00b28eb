// One bar for each target, on a logarithmic axis on which right is always better.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "bench/report.h"
#include "harness/markup.h"

namespace baton::bench {
namespace {

constexpr double kWidth = 880;
constexpr double kMargin = 16;
constexpr double kLeft = 370;
constexpr double kRight = 790;
constexpr double kTop = 100;
constexpr double kRowHeight = 18;
// The axis, in powers of two. Longer bars are cut, and their labels say how long they are.
constexpr int kLowest = -2;
constexpr int kHighest = 4;

// The chart has a background of its own, since a page's theme need not be the system's.
constexpr std::string_view kStyle = R"(
text{font:12px system-ui,sans-serif;fill:#1f2328}
.heading{font-size:15px;font-weight:600}.end{text-anchor:end}.middle{text-anchor:middle}
.page{fill:#fff}.grid{fill:#d8dee4}.target{fill:#1f2328}.met{fill:#3b8eea}.missed{fill:#e8830c}
@media(prefers-color-scheme:dark){text,.target{fill:#e6edf3}.page{fill:#0d1117}.grid{fill:#30363d}}
)";

std::string Text(double x, double y, std::string_view style, std::string_view text) {
  return fmt::format("<text x='{:.1f}' y='{:.1f}' class='{}'>{}</text>\n", x, y, style,
                     harness::EscapeMarkup(text));
}

std::string Box(double x, double y, double width, double height, std::string_view style) {
  return fmt::format("<rect x='{:.1f}' y='{:.1f}' width='{:.1f}' height='{:.1f}' class='{}'/>\n", x,
                     y, width, height, style);
}

double X(double lead) {
  const double power = std::clamp<double>(std::log2(lead), kLowest, kHighest);
  return kLeft + (kRight - kLeft) * (power - kLowest) / (kHighest - kLowest);
}

std::string Heading(const Report& report) {
  const std::vector<std::string> peers(report.servers.begin() + kRedis, report.servers.end());
  std::string svg =
      Text(kMargin, 28, "heading",
           fmt::format("How many times better {} is than the best peer", report.servers[kBaton]));
  svg += Text(kMargin, 48, "", fmt::format("Peers: {}. {}", Join(peers, ", "), report.Caption()));
  svg += Box(kLeft, 62, 10, 10, "met") + Text(kLeft + 15, 71, "", "target met");
  svg += Box(kLeft + 100, 62, 10, 10, "missed") + Text(kLeft + 115, 71, "", "target missed");
  return svg + Box(kLeft + 224, 60, 2, 14, "target") + Text(kLeft + 232, 71, "", "target");
}

std::string Axis(double bottom) {
  std::string svg;
  for (int power = kLowest; power <= kHighest; ++power) {
    const double lead = std::exp2(power);
    svg += Box(X(lead) - 0.5, kTop, 1, bottom - kTop, "grid");
    svg += Text(X(lead), kTop - 6, "middle", fmt::format("{:g}x", lead));
  }
  return svg;
}

std::string Bar(const Row& row, double y) {
  const auto as_lead = [&](double ratio) {
    return row.metric.target_is_ceiling() ? 1 / ratio : ratio;
  };
  const double lead = as_lead(*row.ratio());
  const double target = X(as_lead(row.metric.target));
  const double left = std::min(X(1), X(lead));
  const double right = std::max({X(1), X(lead), left + 2});
  const bool met = *row.MeetsTarget();
  return Text(kLeft - 12, y + 13, "end", row.metric.title) +
         Box(left, y + 4, right - left, kRowHeight - 8, met ? "met" : "missed") +
         Box(target - 1, y + 2, 2, kRowHeight - 4, "target") +
         Text(std::max(right, target) + 6, y + 13, "",
              fmt::format("{:.{}f}x{}", lead, lead < 10 ? 2 : 0, met ? "" : ", missed"));
}

}  // namespace

std::string AsChart(const Report& report) {
  std::string bars;
  double y = kTop;
  for (const Row& row : report.rows) {
    if (row.metric.is_own() || !row.MeetsTarget().has_value()) continue;
    bars += Bar(row, y);
    y += kRowHeight;
  }
  return fmt::format(
      "<svg xmlns='http://www.w3.org/2000/svg' width='{0}' height='{1}' viewBox='0 0 {0} {1}' "
      "role='img' aria-label='Baton beside its peers'>\n<style>{2}</style>\n{3}{4}{5}{6}</svg>\n",
      kWidth, y + kMargin, kStyle, Box(0, 0, kWidth, y + kMargin, "page"), Heading(report), Axis(y),
      bars);
}

}  // namespace baton::bench

#include "drill/chart.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "drill/summary.h"
#include "harness/markup.h"
#include "harness/wait.h"

namespace baton::drill {
namespace {

using harness::EscapeMarkup;
using harness::ToSeconds;

constexpr double kWidth = 960;
constexpr double kLeft = 116;
constexpr double kRight = 948;
constexpr double kLaneHeight = 26;
constexpr double kLetterWidth = 6.6;  // Roughly, at the chart's font size.
constexpr size_t kMostBars = 200;
constexpr size_t kLineColours = 5;
constexpr std::string_view kRoleClasses[] = {"silent", "loading", "primary", "replica", "unlinked"};

// The smallest of 1, 2 and 5 times a power of ten that is not below `value`.
double RoundUp(double value) {
  const double power = std::pow(10, std::floor(std::log10(value)));
  for (const double factor : {1, 2, 5}) {
    if (factor * power >= value) return factor * power;
  }
  return 10 * power;
}

struct LegendEntry {
  std::string style;
  std::string text;
};

// Draws panels from the top down.
class Chart {
 public:
  explicit Chart(const Report& report)
      : report_(report),
        timeline_(report.timeline),
        seconds_(std::max(ToSeconds(report.length), 0.1)) {}

  std::string Draw() && {
    DrawRoles();
    DrawWrites();
    DrawLag();
    DrawTimeAxis();
    DrawEvents();
    return fmt::format(R"(<svg viewBox="0 0 {} {}" role="img" aria-label="Timeline">{}</svg>)",
                       kWidth, y_ + 26, svg_);
  }

 private:
  double X(Micros time) const {
    return kLeft + (kRight - kLeft) * std::min(ToSeconds(time) / seconds_, 1.0);
  }

  void Text(double x, double y, std::string_view style, std::string_view text) {
    svg_ += fmt::format(R"(<text x="{:.1f}" y="{:.1f}" class="{}">{}</text>)", x, y, style,
                        EscapeMarkup(text));
  }

  void Box(double x, double y, double width, double height, std::string_view style,
           std::string_view tip = {}) {
    svg_ += fmt::format(R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" class="{}">)",
                        x, y, width, height, style);
    if (!tip.empty()) svg_ += fmt::format("<title>{}</title>", EscapeMarkup(tip));
    svg_ += "</rect>";
  }

  void Line(double x1, double y1, double x2, double y2, std::string_view style) {
    svg_ += fmt::format(R"(<path d="M{:.1f} {:.1f}L{:.1f} {:.1f}" class="{}"/>)", x1, y1, x2, y2,
                        style);
  }

  // The legend runs from the right edge leftwards.
  void Heading(std::string_view title, const std::vector<LegendEntry>& legend) {
    y_ += 30;
    Text(0, y_, "heading", title);
    double x = kRight;
    for (auto entry = legend.rbegin(); entry != legend.rend(); ++entry) {
      x -= kLetterWidth * static_cast<double>(entry->text.size());
      Text(x, y_, "", entry->text);
      Box(x - 15, y_ - 9, 10, 10, entry->style);
      x -= 28;
    }
    y_ += 14;
  }

  // Leaves y_ on the panel's base line, and returns the height of one unit.
  double Grid(double highest, double height, std::string_view unit) {
    const double step = RoundUp(highest / 4);
    const int steps = static_cast<int>(std::ceil(highest / step));
    panels_.emplace_back(y_, y_ + height);
    y_ += height;
    for (int i = 0; i <= steps; ++i) {
      const double y = y_ - height * i / steps;
      Line(kLeft, y, kRight, y, "grid");
      Text(kLeft - 10, y + 4, "end", FormatCount(std::llround(step * i)).append(unit));
    }
    return height / (step * steps);
  }

  void DrawRoles() {
    std::vector<LegendEntry> legend;
    for (const Role role :
         {Role::kPrimary, Role::kReplica, Role::kUnlinked, Role::kLoading, Role::kSilent}) {
      legend.push_back({std::string(ClassOf(role)), std::string(RoleName(role))});
    }
    Heading("Roles", legend);
    panels_.emplace_back(y_ - 4, y_ + kLaneHeight * static_cast<double>(timeline_.nodes.size()));
    for (size_t node = 0; node < timeline_.nodes.size(); ++node, y_ += kLaneHeight) DrawLane(node);
  }

  static std::string_view ClassOf(Role role) { return kRoleClasses[static_cast<size_t>(role)]; }

  void DrawLane(size_t node) {
    Text(kLeft - 10, y_ + 15, "end", timeline_.nodes[node]);
    const auto& ticks = timeline_.ticks;
    auto from = std::ranges::find_if(ticks, [&](auto& tick) { return node < tick.samples.size(); });
    while (from != ticks.end()) {
      const Role role = from->samples[node].role;
      const auto to = std::find_if(from, ticks.end(),
                                   [&](auto& tick) { return tick.samples[node].role != role; });
      const double left = X(from->time);
      const double width = (to == ticks.end() ? kRight : X(to->time)) - left;
      const std::string_view name = RoleName(role);
      Box(left, y_, width, kLaneHeight - 4, ClassOf(role), name);
      if (width > kLetterWidth * static_cast<double>(name.size()) + 12) {
        Text(left + 7, y_ + 15, role == Role::kPrimary ? "on-dark" : "on-light", name);
      }
      from = to;
    }
  }

  void DrawWrites() {
    Heading("Writes per second", {{"kept", "acknowledged and kept"},
                                  {"lost", "acknowledged and lost"},
                                  {"failed", "refused or unknown"}});
    const std::vector<Bin>& fine = report_.score.bins;
    const size_t merged = fine.size() / kMostBars + 1;
    std::vector<Bin> bins((fine.size() + merged - 1) / merged);
    uint32_t fullest = 1;
    for (size_t i = 0; i < fine.size(); ++i) {
      Bin& bin = bins[i / merged];
      bin = {bin.kept + fine[i].kept, bin.lost + fine[i].lost, bin.failed + fine[i].failed};
      fullest = std::max(fullest, bin.kept + bin.lost + bin.failed);
    }
    const Micros span = kBinWidth * static_cast<int64_t>(merged);
    const double scale = Grid(std::max(fullest / ToSeconds(span), 4.0), 110, "") / ToSeconds(span);
    for (int64_t i = 0; i < std::ssize(bins); ++i) {
      const double left = X(span * i);
      const double width = std::max(X(span * (i + 1)) - left - 1, 0.0);
      double top = y_;
      for (const auto& [count, style] :
           {std::pair{bins[i].kept, "kept"}, {bins[i].lost, "lost"}, {bins[i].failed, "failed"}}) {
        if (count == 0) continue;
        const double height = std::max(count * scale, 2.0);  // A single lost write must show.
        top -= height;
        Box(left, top, width, height, style, fmt::format("{} {}", count, style));
      }
    }
  }

  void DrawLag() {
    std::vector<std::vector<std::optional<int64_t>>> lags;
    std::vector<LegendEntry> legend;
    double highest = 4;
    for (size_t node = 0; node < timeline_.nodes.size(); ++node) {
      lags.push_back(LagOf(timeline_, node));
      legend.push_back({fmt::format("line{}", node % kLineColours), timeline_.nodes[node]});
      for (const auto lag : lags.back()) highest = std::max(highest, Kilobytes(lag.value_or(0)));
    }
    Heading("Lag behind the primary", legend);
    const double scale = Grid(highest, 80, " kB");
    for (size_t node = 0; node < lags.size(); ++node) {
      std::string path;
      for (size_t i = 0; i < lags[node].size(); ++i) {
        if (!lags[node][i]) continue;
        path += fmt::format("{}{:.1f} {:.1f}", i > 0 && lags[node][i - 1] ? 'L' : 'M',
                            X(timeline_.ticks[i].time), y_ - scale * Kilobytes(*lags[node][i]));
      }
      svg_ += fmt::format(R"(<path d="{}" class="lag {}"/>)", path, legend[node].style);
    }
  }

  static double Kilobytes(int64_t bytes) { return static_cast<double>(bytes) / 1000; }

  void DrawTimeAxis() {
    const Micros step(std::llround(1e6 * RoundUp(seconds_ / 12)));
    for (Micros time{}; time <= report_.length; time += step) {
      Line(X(time), y_, X(time), y_ + 5, "grid");
      Text(X(time), y_ + 19, "middle", fmt::format("{:g} s", ToSeconds(time)));
    }
  }

  // Numbers that would overlap move to the right of their lines.
  void DrawEvents() {
    int number = 0;
    double badge = 0;
    for (const Event& event : timeline_.events) {
      const std::string style = event.kind == Event::Kind::kFault ? "fault" : "repair";
      const double x = X(event.time);
      badge = std::max(x, badge + 20);
      for (const auto& [top, bottom] : panels_) Line(x, top, x, bottom, "mark " + style);
      svg_ +=
          fmt::format(R"(<circle cx="{:.1f}" cy="{}" r="9" class="{}"/>)", badge, kBadgeY, style);
      Text(badge, kBadgeY + 4, "middle on-dark", std::to_string(++number));
    }
  }

  static constexpr double kBadgeY = 10;

  const Report& report_;
  const Timeline& timeline_;
  const double seconds_;
  double y_ = kBadgeY;
  std::vector<std::pair<double, double>> panels_;  // Top and bottom.
  std::string svg_;
};

}  // namespace

std::string TimelineChart(const Report& report) { return Chart(report).Draw(); }

}  // namespace baton::drill

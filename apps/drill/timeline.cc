#include "drill/timeline.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

namespace baton::drill {
namespace {

Role RoleOf(const harness::InfoFields& info) {
  const std::string role = info.Get("role");
  if (role.empty()) return Role::kSilent;
  if (info.Get("loading") == "1") return Role::kLoading;
  if (role == "master") return Role::kPrimary;
  return info.Get("master_link_status") == "up" ? Role::kReplica : Role::kUnlinked;
}

}  // namespace

std::string_view RoleName(Role role) {
  constexpr std::string_view kNames[] = {"not answering", "loading", "primary", "replica",
                                         "replica, link down"};
  return kNames[static_cast<size_t>(role)];
}

Sample Sample::From(const harness::InfoFields& info) {
  const auto count = [&](std::string_view field) {
    return std::max<int64_t>(info.Number(field), 0);
  };
  return {.role = RoleOf(info),
          .run_id = info.Get("run_id"),
          .history = info.Get("master_replid"),
          .earlier_history = info.Get("master_replid2"),
          .offset = count("master_repl_offset"),
          .full_syncs = count("sync_full"),
          .partial_syncs = count("sync_partial_ok")};
}

SyncCounts CountSyncs(const Timeline& timeline) {
  SyncCounts total;
  std::map<size_t, const Sample*> latest;  // By node.
  for (const Timeline::Tick& tick : timeline.ticks) {
    for (size_t node = 0; node < tick.samples.size(); ++node) {
      const Sample& now = tick.samples[node];
      if (now.role == Role::kSilent) continue;
      const Sample* before = std::exchange(latest[node], &now);
      if (before == nullptr) continue;
      const bool restarted = before->run_id != now.run_id;
      const auto added = [&](int64_t Sample::*counter) {
        return std::max<int64_t>(now.*counter - (restarted ? 0 : before->*counter), 0);
      };
      total.full += added(&Sample::full_syncs);
      total.partial += added(&Sample::partial_syncs);
    }
  }
  return total;
}

std::vector<std::optional<int64_t>> LagOf(const Timeline& timeline, size_t node) {
  std::vector<std::optional<int64_t>> lags;
  std::vector<Sample> known(timeline.nodes.size());
  size_t primary = 0;
  for (const Timeline::Tick& tick : timeline.ticks) {
    for (size_t i = 0; i < tick.samples.size(); ++i) {
      const Sample& sample = tick.samples[i];
      if (sample.role == Role::kPrimary && known[i].role != Role::kPrimary) primary = i;
      if (sample.role != Role::kSilent) known[i] = sample;
    }
    const Sample& ahead = known[primary];
    const Sample& own = known[node];
    const bool related = own.history == ahead.history || own.history == ahead.earlier_history;
    lags.emplace_back();
    if (related && (own.role == Role::kReplica || own.role == Role::kUnlinked)) {
      lags.back() = std::max<int64_t>(ahead.offset - own.offset, 0);
    }
  }
  return lags;
}

std::optional<Event> FirstChange(const Timeline& timeline) {
  for (size_t i = 1; i < timeline.ticks.size(); ++i) {
    const std::vector<Sample>& before = timeline.ticks[i - 1].samples;
    for (size_t node = 0; node < before.size(); ++node) {
      const Sample& now = timeline.ticks[i].samples[node];
      if (now.role == before[node].role && now.run_id == before[node].run_id) continue;
      const std::string_view change =
          now.role == before[node].role ? "restarted" : RoleName(now.role);
      return Event{.time = timeline.ticks[i].time,
                   .text = fmt::format("first change seen: {} {}", timeline.nodes[node], change)};
    }
  }
  return std::nullopt;
}

}  // namespace baton::drill

#include "primary/sync_decision.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/text.h"

namespace baton {
namespace {

std::optional<FullSyncReason> WhyNotUnder(const Continuable& log, std::string_view id,
                                          int64_t wanted) {
  if (id == "?")
    return FullSyncReason{FullSyncReason::kNoHistory, "the replica has no history to continue"};
  if (!IsHistoryId(id) || wanted < 1) {
    return FullSyncReason{FullSyncReason::kInvalidRequest,
                          "the replica named no valid id and offset"};
  }
  const uint64_t held = wanted - 1;

  const auto& earlier = log.history.earlier;
  const auto branch = std::find_if(earlier.begin(), earlier.end(),
                                   [&](const auto& one) { return EqualsIgnoreCase(one.id, id); });
  const bool current = EqualsIgnoreCase(log.history.id, id);
  if (!log.history.shared || (!current && branch == earlier.end())) {
    return FullSyncReason{FullSyncReason::kUnknownHistory,
                          fmt::format("the replica's history id {} is unknown here", id)};
  }
  if (const uint64_t end = current ? log.end : branch->end; held > end) {
    return FullSyncReason{
        FullSyncReason::kAhead,
        fmt::format("the replica is ahead: it holds offset {} of history {}, which ends here at {}",
                    held, id, end)};
  }
  if (held < log.begin) {
    return FullSyncReason{
        FullSyncReason::kTooFarBehind,
        fmt::format("the replica is too far behind: it holds offset {}, and the backlog starts at "
                    "{} (see repl-backlog-size and repl-backlog-disk-size)",
                    held, log.begin)};
  }
  return std::nullopt;
}

}  // namespace

std::optional<FullSyncReason> WhyFullSync(const Continuable& log, std::string_view id,
                                          int64_t wanted, std::span<const std::string> other_ids) {
  const auto serves = [&](const std::string& other) { return !WhyNotUnder(log, other, wanted); };
  if (std::any_of(other_ids.begin(), other_ids.end(), serves)) return std::nullopt;
  return WhyNotUnder(log, id, wanted);
}

}  // namespace baton

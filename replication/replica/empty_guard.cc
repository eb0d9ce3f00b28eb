#include "replica/empty_guard.h"

#include <fmt/core.h>

#include <algorithm>

namespace baton {
namespace {

bool Knows(const History& history, const std::string& id) {
  return history.id == id || std::any_of(history.earlier.begin(), history.earlier.end(),
                                         [&](const auto& earlier) { return earlier.id == id; });
}

bool AreRelated(const History& own, const History& offered) {
  const auto known = [&](const History::Earlier& earlier) { return Knows(own, earlier.id); };
  return Knows(own, offered.id) || Knows(own, offered.replaces) ||
         std::any_of(offered.earlier.begin(), offered.earlier.end(), known) ||
         (!own.lineage.empty() && own.lineage == offered.lineage);
}

}  // namespace

std::optional<std::string> WhyKeepOwnData(const DataSet& own, const DataSet& offered,
                                          std::string_view address) {
  // Data that was never replicated, or came from elsewhere, is here by the operator's choice.
  const std::string& source = own.history.primary;
  if (own.keys == 0 || !own.history.shared || (!source.empty() && source != address)) {
    return std::nullopt;
  }
  if (AreRelated(own.history, offered.history)) return std::nullopt;

  // A lineage proves a start without data. But where the own data's source is not known, as after
  // a restart from the snapshot that a sync left, this may also be a new primary with its own data.
  const bool started_empty = !offered.history.lineage.empty();
  const bool shrunk = offered.keys * 2 < own.keys;
  if (offered.keys > 0 && !(started_empty && (!source.empty() || shrunk))) return std::nullopt;
  return fmt::format(
      "the primary has come back without its data: it offers {} keys of an unrelated "
      "history, and this replica holds {}",
      offered.keys, own.keys);
}

History HistoryAfterSync(const DataSet& own, History offered, std::string address) {
  const bool related = AreRelated(own.history, offered);
  if (own.keys > 0 && !related) {
    offered.replaces = own.history.id;
  } else if (related && !own.history.replaces.empty() && !Knows(own.history, offered.replaces)) {
    offered.replaces = own.history.replaces;
  }
  offered.primary = std::move(address);
  offered.shared = true;
  return offered;
}

}  // namespace baton

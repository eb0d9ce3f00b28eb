#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "log/history.h"

namespace baton {

struct DataSet {
  const History& history;
  uint64_t keys;
};

// Why a replica should keep `own` rather than take `offered` from the primary at `address`: that
// primary seems to have come back without its data. Nothing if the sync may go on.
//
// This is for a replica that reconnects by itself. REPLICAOF overrides it.
std::optional<std::string> WhyKeepOwnData(const DataSet& own, const DataSet& offered,
                                          std::string_view address);

// The history of a replica that has taken `offered`. It keeps the earlier ids, which it cannot
// continue: by them, its own replicas know data that has no lineage in common with theirs.
History HistoryAfterSync(const DataSet& own, History offered, std::string address);

}  // namespace baton

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "log/history.h"

namespace baton {

// What a server can continue: a history, and the offsets of it that its backlog reaches.
struct Continuable {
  const History& history;
  uint64_t begin;
  uint64_t end;
};

// Why `PSYNC id wanted` needs a full sync, for the operator. Nothing if it can be continued.
std::optional<std::string> WhyFullSync(const Continuable& log, std::string_view id, int64_t wanted);

}  // namespace baton

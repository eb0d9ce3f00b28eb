#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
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

struct FullSyncReason {
  enum Kind { kNoHistory, kUnknownHistory, kAhead, kTooFarBehind, kInvalidRequest, kSyncCommand };
  static constexpr std::array kNames = {"no_history",     "unknown_history", "ahead",
                                        "too_far_behind", "invalid_request", "sync_command"};

  Kind kind;
  std::string text;  // For the operator.
};

// Why `PSYNC id wanted` needs a full sync. Nothing if it can be continued, under that id or one of
// the others that the replica has given its data.
std::optional<FullSyncReason> WhyFullSync(const Continuable& log, std::string_view id,
                                          int64_t wanted,
                                          std::span<const std::string> other_ids = {});

}  // namespace baton

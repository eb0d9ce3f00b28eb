#include "drill/ledger.h"

#include <algorithm>

namespace baton::drill {

Outcome OutcomeOf(const harness::Reply& reply) {
  constexpr std::string_view kRefusals[] = {"READONLY ", "NOREPLICAS ", "LOADING ", "MASTERDOWN ",
                                            "MISCONF ",  "OOM ",        "NOAUTH ",  "NOPERM "};
  if (reply == harness::Reply::Ok()) return Outcome::kAcknowledged;
  const auto begins_with = [&](std::string_view prefix) { return reply.IsError(prefix); };
  return std::ranges::any_of(kRefusals, begins_with) ? Outcome::kRefused : Outcome::kUnknown;
}

}  // namespace baton::drill

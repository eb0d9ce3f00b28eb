#pragma once

#include <cstddef>
#include <vector>

#include "base/clock.h"
#include "harness/reply.h"

namespace baton::drill {

// What a client may conclude from the reply to a write.
enum class Outcome {
  kAcknowledged,
  kRefused,  // An error which promises that the write was not applied.
  kUnknown,  // Any other error, or no reply.
};

Outcome OutcomeOf(const harness::Reply& reply);

// What the clients were told. Times count from the start of the run.
struct Ledger {
  struct Write {
    Micros answered{};
    Outcome outcome = Outcome::kUnknown;
  };

  std::vector<Write> writes;  // Indexed by the number in their keys.
  std::vector<size_t> reads;  // For each read that returned a value, the write that it saw.
  Micros length{};
};

// For each write of a ledger, whether a node holds its value.
using Holdings = std::vector<bool>;

}  // namespace baton::drill

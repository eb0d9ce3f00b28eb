#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "base/clock.h"
#include "engine/args.h"

// Kinds of argument that several families of commands have. Failures go to the Args.
namespace baton {

// The positions [first, first + count) of a list or a sorted set.
struct Slice {
  size_t first = 0;
  size_t count = 0;

  size_t end() const { return first + count; }
};

// A start and a stop, both included. Negative ones count from the end.
struct IndexRange {
  static IndexRange Next(Args& args) { return {args.NextInt(), args.NextInt()}; }
  // The part that a collection of this size has.
  Slice In(size_t size) const;

  int64_t start = 0;
  int64_t stop = 0;
};

// The optional count of LPOP, SPOP and ZPOPMIN.
std::optional<size_t> NextPopCount(Args& args);
// The `numkeys` of LMPOP and SINTERCARD.
size_t NextKeyCount(Args& args);
// What follows the LIMIT of SINTERCARD and ZINTERCARD. 0 gives SIZE_MAX.
size_t NextCardinalityLimit(Args& args);
// One of two keywords. Returns whether it is the first.
bool NextChoice(Args& args, std::string_view first, std::string_view second);

// The timeout of a blocking command, in seconds. `text` may stand anywhere among the arguments.
Millis ParseTimeout(std::string_view text, UnixMs now, Args& args);

// [timeout] numkeys key [key ...] <low | high> [COUNT count]
struct MultiPop {
  static MultiPop Next(Args& args, std::string_view low, std::string_view high, bool blocks,
                       UnixMs now);

  Argv keys;
  bool from_low = true;
  size_t count = 1;
  std::optional<Millis> timeout;
};

// Score bounds and SORT take all that strtod does but NaN: leading space, and "" for 0.
struct LooseDouble {
  static std::optional<LooseDouble> Parse(std::string_view text);

  double value = 0;
  bool out_of_range = false;
};

}  // namespace baton

#include "commands/collections/arguments.h"

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstdlib>
#include <string>

#include "base/numbers.h"

namespace baton {

Slice IndexRange::In(size_t size) const {
  const auto length = static_cast<int64_t>(size);
  const int64_t first = std::max<int64_t>(start < 0 ? start + length : start, 0);
  const int64_t last = std::min(stop < 0 ? stop + length : stop, length - 1);
  if (first > last) return {};
  return {static_cast<size_t>(first), static_cast<size_t>(last - first + 1)};
}

std::optional<size_t> NextPopCount(Args& args) {
  if (args.remaining() > 1) args.Fail(kSyntaxError);
  if (args.done()) return std::nullopt;
  return args.NextIntIn(0, INT64_MAX, {"ERR value is out of range, must be positive"});
}

size_t NextKeyCount(Args& args) {
  return args.NextIntIn(1, INT64_MAX, {"ERR numkeys should be greater than 0"});
}

size_t NextCardinalityLimit(Args& args) {
  const int64_t limit = args.NextIntIn(0, INT64_MAX, {"ERR LIMIT can't be negative"});
  return limit == 0 ? SIZE_MAX : limit;
}

bool NextChoice(Args& args, std::string_view first, std::string_view second) {
  if (args.Take(first)) return true;
  if (!args.Take(second)) args.Fail(kSyntaxError);
  return false;
}

Millis ParseTimeout(std::string_view text, UnixMs now, Args& args) {
  const auto seconds = ParseLongDouble(text);
  const long double millis = std::ceil(seconds.value_or(0) * 1000);
  if (!seconds) {
    args.Fail(ErrorText{"ERR timeout is not a float or out of range"});
  } else if (millis < 0) {
    args.Fail(ErrorText{"ERR timeout is negative"});
  } else if (millis > static_cast<long double>(INT64_MAX - now)) {
    args.Fail(ErrorText{"ERR timeout is out of range"});
  }
  return Millis(args.failed() ? 0 : static_cast<int64_t>(millis));
}

MultiPop MultiPop::Next(Args& args, std::string_view low, std::string_view high, bool blocks,
                        UnixMs now) {
  const auto seconds = blocks ? args.Next() : std::string_view();
  MultiPop pop{.keys = args.Next(NextKeyCount(args)), .from_low = NextChoice(args, low, high)};
  if (args.Take("COUNT")) {
    pop.count = args.NextIntIn(1, INT64_MAX, {"ERR count should be greater than 0"});
  }
  if (!args.done()) args.Fail(kSyntaxError);
  if (blocks) pop.timeout = ParseTimeout(seconds, now, args);  // Redis checks it last.
  return pop;
}

std::optional<LooseDouble> LooseDouble::Parse(std::string_view text) {
  if (const auto value = ParseDouble(text); value && std::isnormal(*value)) return {{*value}};
  const std::string terminated(text);
  char* stop = nullptr;
  errno = 0;
  const double value = std::strtod(terminated.c_str(), &stop);
  if (*stop != '\0' || std::isnan(value)) return std::nullopt;
  return {{value, errno == ERANGE}};
}

}  // namespace baton

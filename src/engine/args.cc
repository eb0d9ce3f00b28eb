#include "engine/args.h"

#include <fmt/core.h>

#include "base/numbers.h"

namespace baton {

int64_t Args::NextInt(ErrorText error) { return NextIntIn(INT64_MIN, INT64_MAX, error); }

int64_t Args::NextIntIn(int64_t min, int64_t max, ErrorText error) {
  const auto value = ParseInt(Next());
  if (value && *value >= min && *value <= max) return *value;
  Fail(error);
  return 0;
}

int64_t Args::NextIntIn(int64_t min, int64_t max) {
  const int64_t value = NextInt();
  if (value >= min && value <= max) return value;
  Fail(Reply::Error(
      fmt::format("ERR value is out of range, value must between {} and {}", min, max)));
  return 0;
}

double Args::NextDouble(ErrorText error) {
  const auto value = ParseDouble(Next());
  if (!value) Fail(error);
  return value.value_or(0);
}

void Args::Fail(Reply error) {
  if (!error_) error_ = std::move(error);
  rest_ = {};
}

}  // namespace baton

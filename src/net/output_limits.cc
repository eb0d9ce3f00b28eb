#include "net/output_limits.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/numbers.h"
#include "base/text.h"

namespace baton {
namespace {

constexpr std::string_view kClassNames[] = {"normal", "slave", "pubsub"};

}  // namespace

bool OutputLimit::Exceeded(uint64_t bytes, Instant now,
                           std::optional<Instant>& over_soft_since) const {
  if (soft == 0 || bytes < soft) {
    over_soft_since.reset();
  } else if (!over_soft_since) {
    over_soft_since = now;
  }
  return (hard != 0 && bytes >= hard) || (over_soft_since && now - *over_soft_since > soft_time);
}

Status OutputLimits::Parse(std::string_view text) {
  const auto words = SplitWords(text);
  if (!words || words->size() % 4 != 0) {
    return Invalid("Wrong number of arguments in buffer limit configuration.");
  }
  auto limits = limits_;
  for (auto word = words->begin(); word != words->end(); word += 4) {
    const std::string name = EqualsIgnoreCase(word[0], "replica") ? "slave" : ToLower(word[0]);
    const size_t index = std::find(kClassNames, std::end(kClassNames), name) - kClassNames;
    if (index == kClassCount) {
      return Invalid("Invalid client class specified in buffer limit configuration.");
    }
    const auto hard = ParseByteSize(word[1]);
    const auto soft = ParseByteSize(word[2]);
    const auto seconds = ParseUnsigned(word[3]);
    if (!hard || !soft || !seconds || *seconds > INT32_MAX) {
      return Invalid("Error in hard, soft or soft_seconds setting in buffer limit configuration.");
    }
    limits[index] = {*hard, *soft, Seconds(*seconds)};
  }
  limits_ = limits;
  return {};
}

std::string OutputLimits::Describe(size_t index) const {
  const auto& [hard, soft, soft_time] = limits_[index];
  return fmt::format("{} {} {} {}", kClassNames[index], hard, soft, soft_time.count());
}

}  // namespace baton

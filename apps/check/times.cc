#include "check/times.h"

#include <fmt/core.h>

#include <algorithm>
#include <ctime>
#include <optional>

#include "base/numbers.h"
#include "base/text.h"

namespace baton::check {
namespace {

constexpr uint64_t kLastSecond = 253'402'300'799;  // Of the year 9999.

class TimeText {
 public:
  explicit TimeText(std::string_view text) : rest_(text) {}

  bool at_end() const { return rest_.empty(); }
  bool sound() const { return sound_ && at_end(); }
  bool at_digit() const { return DigitsAhead() > 0; }

  // Takes the next character if it is one of these.
  bool Skip(std::string_view any_of) {
    if (at_end() || any_of.find(rest_.front()) == std::string_view::npos) return false;
    rest_.remove_prefix(1);
    return true;
  }

  int Field(size_t digits, int most) {
    sound_ &= DigitsAhead() >= digits;
    const uint64_t value = ParseUnsigned(Take(digits)).value_or(0);
    sound_ &= value <= static_cast<uint64_t>(most);
    return static_cast<int>(value);
  }

  std::optional<uint64_t> Number() { return ParseUnsigned(Take(DigitsAhead())); }

  // In milliseconds.
  int Fraction() {
    if (!Skip(".,")) return 0;
    sound_ &= at_digit();
    std::string digits(Take(DigitsAhead()));
    digits.resize(3, '0');
    return static_cast<int>(ParseUnsigned(digits).value_or(0));
  }

  // In seconds east of Greenwich.
  std::optional<int> Zone() {
    if (Skip("Zz")) return 0;
    const bool west = Skip("-");
    if (!west && !Skip("+")) return std::nullopt;
    int minutes = Field(2, 23) * 60;
    if (Skip(":") || at_digit()) minutes += Field(2, 59);
    return minutes * (west ? -60 : 60);
  }

 private:
  size_t DigitsAhead() const {
    return std::min(rest_.find_first_not_of("0123456789"), rest_.size());
  }
  std::string_view Take(size_t count) {
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(taken.size());
    return taken;
  }

  std::string_view rest_;
  bool sound_ = true;
};

std::optional<UnixMs> ParseUnixTime(TimeText text) {
  const auto seconds = text.Number();
  const int fraction = text.Fraction();
  if (!seconds || *seconds > kLastSecond || !text.sound()) return std::nullopt;
  return static_cast<UnixMs>(*seconds) * 1000 + fraction;
}

// The C library moves a time that does not exist to one that does.
bool Unmoved(const std::tm& a, const std::tm& b) {
  return a.tm_mon == b.tm_mon && a.tm_mday == b.tm_mday && a.tm_hour == b.tm_hour &&
         a.tm_min == b.tm_min;
}

std::optional<time_t> FromLocal(const std::tm& fields) {
  std::optional<time_t> found;
  for (const int summer : {0, 1}) {
    std::tm tried = fields;
    tried.tm_isdst = summer;
    const time_t seconds = std::mktime(&tried);
    if (!Unmoved(tried, fields)) continue;
    if (found && *found != seconds) return std::nullopt;
    found = seconds;
  }
  return found;
}

Result<UnixMs> ParseIso(std::string_view whole) {
  TimeText text(whole);
  std::tm fields{};
  int fraction = 0;
  fields.tm_year = text.Field(4, 9999) - 1900;
  const bool dashes = text.Skip("-");
  fields.tm_mon = text.Field(2, 12) - 1;
  if (dashes) text.Skip("-");
  fields.tm_mday = text.Field(2, 31);
  if (text.Skip("Tt ")) {
    fields.tm_hour = text.Field(2, 23);
    text.Skip(":");
    fields.tm_min = text.Field(2, 59);
    if (text.Skip(":") || text.at_digit()) {
      fields.tm_sec = text.Field(2, 59);
      fraction = text.Fraction();
    }
  }
  const std::optional<int> zone = text.Zone();

  std::tm utc = fields;
  const time_t seconds = timegm(&utc);
  if (!text.sound() || !Unmoved(utc, fields)) {
    return Invalid(
        fmt::format("{} is no time: give Unix seconds, or ISO 8601 such as 2030-01-31T12:00:00Z",
                    Quote(whole)));
  }
  if (zone) return (seconds - *zone) * 1000 + fraction;
  if (const auto local = FromLocal(fields)) return *local * 1000 + fraction;
  return Invalid(fmt::format("the local clock skips or repeats {}: add a zone, such as Z or +01:00",
                             Quote(whole)));
}

}  // namespace

Result<UnixMs> ParseTime(std::string_view text) {
  for (const std::string_view prefix : {"time:", "@"}) {
    if (text.starts_with(prefix)) text.remove_prefix(prefix.size());
  }
  if (const auto time = ParseUnixTime(TimeText(text))) return *time;
  return ParseIso(text);
}

std::string FormatTime(UnixMs time) {
  const time_t seconds = time / 1000;
  std::tm utc{};
  gmtime_r(&seconds, &utc);
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:03}Z", utc.tm_year + 1900,
                     utc.tm_mon + 1, utc.tm_mday, utc.tm_hour, utc.tm_min, utc.tm_sec, time % 1000);
}

}  // namespace baton::check

#include <fmt/core.h>

#include <algorithm>

#include "base/text.h"
#include "check/findings.h"
#include "check/times.h"

namespace baton::check {
namespace {

class Filter {
 public:
  static Result<Filter> Make(const Arguments& arguments) {
    Filter filter(arguments);
    if (arguments.since) {
      BATON_ASSIGN(filter.since_, ParseTime(*arguments.since));
    }
    if (arguments.until) {
      BATON_ASSIGN(filter.until_, ParseTime(*arguments.until));
    }
    return filter;
  }

  // A command without a time may be in any range, so it is shown.
  bool Shows(const LoggedCommand& command) const {
    if (command.time > 0 && (command.time < since_ || command.time >= until_)) return false;
    if (arguments_->database && *arguments_->database != command.database) return false;
    const auto is = [&](std::string_view name) { return EqualsIgnoreCase(command.argv[0], name); };
    const auto& names = arguments_->commands;
    if (!names.empty()) return std::any_of(names.begin(), names.end(), is);
    return arguments_->all || !(is("SELECT") || is("PING") || is("REPLCONF"));
  }

 private:
  explicit Filter(const Arguments& arguments) : arguments_(&arguments) {}

  const Arguments* arguments_;
  UnixMs since_ = 0;
  UnixMs until_ = INT64_MAX;
};

template <typename Database>
std::string Row(std::string_view offset, std::string_view time, Database database,
                std::string_view command) {
  return fmt::format("{:<14} {:<24} {:>3}  {}\n", offset, time, database, command);
}

std::string AsText(const LoggedCommand& command) {
  return Row(command.place.ToString(), command.time > 0 ? FormatTime(command.time) : "-",
             command.database, DescribeCommand(command.argv));
}

std::string AsJson(const LoggedCommand& command) {
  return Json::Object({{"offset", Json::Text(command.place.ToString())},
                       {"time_ms", command.time > 0 ? Json::Number(command.time) : Json()},
                       {"db", Json::Number(command.database)},
                       {"command", Json::Text(DescribeCommand(command.argv))}})
      .encoded();
}

}  // namespace

// Prints as it reads, since a log may be larger than memory.
Result<ExitCode> ListLog(const Arguments& arguments) {
  BATON_ASSIGN(const Filter filter, Filter::Make(arguments));
  BATON_ASSIGN(const Input input, Input::Open(arguments.path, Listed::kTakeWholeAof));
  if (input.is_dump) return Error{.cause = "an RDB has no log to list", .place = input.paths[0]};

  Print(arguments.json ? "{\"commands\":[" : Row("OFFSET", "TIME", "DB", "COMMAND"));
  ProgressBar bar("Reading", input.files->total_size());
  std::string_view separator = "\n";
  const Reading reading = Walk(input, bar, [&](const LoggedCommand& command) {
    if (!filter.Shows(command)) return false;
    bar.Hide();
    if (arguments.json) Print(std::exchange(separator, ",\n"));
    Print(arguments.json ? AsJson(command) : AsText(command));
    return false;
  });
  bar.Hide();

  const Status damage = DamageOf(input, reading.report);
  if (arguments.json) Print(fmt::format("\n],\"damage\":{}}}\n", ToJson(damage).encoded()));
  if (!damage.ok())
    PrintAside(fmt::format("baton-check: {}\n", OneLine(damage.error().Describe())));
  return ExitCodeOf(damage);
}

}  // namespace baton::check

#include "drill/command.h"

#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>

#include "harness/scratch.h"

namespace baton::drill {
namespace {

constexpr double kDrillSeconds = 6;
constexpr double kWatchSeconds = 60;

Micros Length(const Arguments& arguments, double usual_seconds) {
  return Micros(static_cast<int64_t>(1e6 * arguments.seconds.value_or(usual_seconds)));
}

Result<Reports> ExecuteDrills(const Arguments& arguments) {
  DrillOptions options = arguments.drill;
  options.length = Length(arguments, kDrillSeconds);
  Settings& settings = options.topology.settings;
  if (arguments.config.empty()) {
    settings.SyncWithoutDelay();
  } else {
    BATON_TRY(settings.AddFile(SystemFiles(), arguments.config));
  }
  for (const auto& [name, value] : arguments.settings) BATON_TRY(settings.Set(name, value));

  std::string names;
  for (const std::string& name : settings.left_out()) names += " " + name;
  if (!names.empty()) fmt::print(stderr, "Left out of {}:{}\n", arguments.config, names);
  return RunDrills(options);
}

Result<Reports> ExecuteWatch(const Arguments& arguments) {
  WatchOptions options = arguments.watch;
  options.length = Length(arguments, kWatchSeconds);
  options.seed = arguments.drill.seed;
  options.value_size = arguments.drill.value_size;
  if (arguments.primary.empty() == arguments.sentinels.empty()) {
    return Invalid(
        "watch needs either --primary HOST:PORT, or --sentinel HOST:PORT and --name NAME");
  }
  if (!arguments.primary.empty()) {
    BATON_ASSIGN(options.primary, Address::Parse(arguments.primary));
  }
  for (const std::string& text : arguments.sentinels) {
    BATON_ASSIGN(options.sentinels.addresses.emplace_back(), Address::Parse(text));
  }
  BATON_ASSIGN(Report report, Watch(options));
  return Reports{std::move(report)};
}

Result<bool> ExecuteAndPrint(const Arguments& arguments) {
  // A fault may be hard to repeat, so find out before it that its report has somewhere to go.
  if (!arguments.report.empty() && access(FolderOf(arguments.report).c_str(), W_OK) != 0) {
    return SystemError("write the report", arguments.report, errno);
  }
  BATON_ASSIGN(const Reports reports,
               arguments.is_watch() ? ExecuteWatch(arguments) : ExecuteDrills(arguments));
  fmt::print("{}", arguments.json ? AsJson(reports) : AsText(reports));
  if (!arguments.report.empty()) BATON_TRY(harness::WriteFile(arguments.report, AsHtml(reports)));
  return AllPassed(reports);
}

}  // namespace

ExitCode Execute(const Arguments& arguments) {
  harness::DeferInterrupts();
  const Result<bool> passed = ExecuteAndPrint(arguments);
  if (passed.ok()) return *passed ? kPassed : kFailed;
  fmt::print(stderr, "baton-drill: {}\n", passed.error().Describe());
  return passed.error().code == ErrorCode::kCancelled ? kInterrupted : kCannotRun;
}

}  // namespace baton::drill

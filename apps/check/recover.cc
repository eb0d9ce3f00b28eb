#include <fmt/core.h>

#include "check/findings.h"
#include "check/output.h"
#include "check/target.h"
#include "check/times.h"

namespace baton::check {
namespace {

// Where a replay ended.
struct Stop {
  struct Command {
    Place place;
    UnixMs time;
    std::string text;
  };

  std::optional<Command> next;  // The one that reached the target, if any did.
  bool last_was_untimed = false;
};

// Reads the log once without its data, to learn what it covers.
Result<Target> ResolveTarget(const Input& input, const Target& wanted) {
  ProgressBar bar("Reading", input.files->total_size());
  const Reading survey = Walk(input, bar, [](const LoggedCommand&) { return false; });
  Result<Target> target = wanted.Resolve(survey.coverage, SystemClock().Now());
  if (target.ok() || survey.report.torn) return target;
  const Status damage = DamageOf(input, survey.report);
  if (damage.ok()) return target;
  Error error = damage.error();
  error.cause += ", and up to there " + target.error().cause;
  return error;
}

// Whether damage that the replay ran into took nothing that was asked for and could be had.
bool LeavesEnough(const Reading& reading, const Target& target) {
  if (reading.report.torn) return true;
  return reading.report.damage.error().code != ErrorCode::kUnsupported &&
         reading.coverage.has_offsets && target.place == Place{reading.coverage.last_offset};
}

Status CheckStop(const Target& target, const Stop& stop) {
  if (target.time && stop.last_was_untimed) {
    return Invalid(
        fmt::format("the commands around {} carry no time, so use an offset that `log` "
                    "shows. Redis writes times with aof-timestamp-enabled yes",
                    target.ToString()));
  }
  if (target.place && target.place->step > 0 && (!stop.next || stop.next->place != target.place)) {
    return Invalid(fmt::format("the log has no command at {}", target.ToString()));
  }
  return {};
}

void AddStop(Report& report, const Target& target, const Stop& stop) {
  report.Line("Until", target.ToString());
  report.Field("until", Json::Text(target.ToString()));
  if (!stop.next) {
    report.Field("stopped_before", {});
    return report.Note("the log ends before that, so no command was left out");
  }
  const auto& [place, time, text] = *stop.next;
  report.Line("Before", fmt::format("{} (offset {}{})", text, place.ToString(),
                                    time > 0 ? ", " + FormatTime(time) : ""));
  report.Field("stopped_before", Json::Object({{"offset", Json::Text(place.ToString())},
                                               {"time_ms", time > 0 ? Json::Number(time) : Json()},
                                               {"command", Json::Text(text)}}));
}

}  // namespace

Result<ExitCode> Recover(const Arguments& arguments) {
  BATON_ASSIGN(const Target wanted, Target::Parse(arguments.until.value_or("")));
  BATON_ASSIGN(const Input input, Input::Open(arguments.path, Listed::kTakeWholeAof));
  if (input.is_dump) return Error{.cause = "an RDB has no log to rewind", .place = input.paths[0]};
  BATON_ASSIGN(const auto claim, ClaimOutput(arguments, input));
  BATON_ASSIGN(const Target target, ResolveTarget(input, wanted));

  Stop stop;
  const Reading reading = Replay(input, [&](const LoggedCommand& command) {
    if (!target.Excludes(command)) {
      stop.last_was_untimed = command.time == 0;
      return false;
    }
    stop.next = Stop::Command{command.place, command.time, DescribeCommand(command.argv)};
    return true;
  });
  const Status damage = DamageOf(input, reading.report);
  if (!damage.ok() && !LeavesEnough(reading, target)) return damage.error();
  BATON_TRY(CheckStop(target, stop));

  Report report;
  AddStop(report, target, stop);
  if (!damage.ok())
    report.Note("the sound part ends at " + reading.report.damage.error().Describe());
  BATON_TRY(WriteOutput(arguments, input, reading, report));
  report.Print(arguments.json);
  return kSound;
}

}  // namespace baton::check

#include "check/findings.h"
#include "check/output.h"

namespace baton::check {

Result<ExitCode> Convert(const Arguments& arguments) {
  if (!arguments.rdb_version && !arguments.resp) {
    return Invalid("say what to write: --rdb-version N or --resp");
  }
  BATON_ASSIGN(const Input input, Input::Open(arguments.path, Listed::kTakeAlone));
  BATON_ASSIGN(const auto claim, ClaimOutput(arguments, input));
  const Reading reading = Replay(input);
  BATON_TRY(DamageOf(input, reading.report));
  Report report;
  BATON_TRY(WriteOutput(arguments, input, reading, report));
  report.Print(arguments.json);
  return kSound;
}

}  // namespace baton::check

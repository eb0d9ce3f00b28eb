#include <fmt/core.h>

#include <cstdio>

#include "base/text.h"
#include "check/findings.h"
#include "check/repair_plan.h"
#include "check/times.h"

namespace baton::check {
namespace {

// Also keeps a server from starting meanwhile.
Result<std::shared_ptr<void>> ClaimFiles(const Source& source) {
  auto claim = SystemFiles().Claim(source.path);
  if (claim.ok()) return claim;
  Error error = claim.error();
  if (error.code == ErrorCode::kBusy) {
    error.cause = "a server is using these files";
    error.remedy = "stop it first";
  }
  return error;
}

void AddPlan(Report& report, const Input& input, const AofReport& read, const RepairPlan& plan) {
  Json cut;
  if (plan.cut) {
    report.Line("Cut", fmt::format("{} from {} to {}", plan.cut->path, plan.cut->size,
                                   Count(plan.cut->sound_size, "byte")));
    cut = Json::Object(
        {{"path", Json::Text(plan.cut->path)}, {"at", Json::Number(plan.cut->sound_size)}});
  }
  std::vector<Json> unlisted;
  for (const std::string& path : plan.unlisted) {
    report.Line(unlisted.empty() ? "Unlist" : "", path);
    unlisted.push_back(Json::Text(path));
  }
  const Loss& loss = plan.loss;
  report.Line("Drop", fmt::format("{}, with {} and {} after the damage", Count(loss.bytes, "byte"),
                                  Count(loss.commands, "readable command"),
                                  Count(loss.sound_batches, "sound batch", "sound batches")));
  if (loss.sound_batches > 0) {
    report.Line("", fmt::format("written from {} to {}", FormatTime(loss.first_time),
                                FormatTime(loss.last_time)));
  }
  report.Field("cut", cut);
  report.Field("dropped", Json::Object({{"bytes", Json::Number(loss.bytes)},
                                        {"commands", Json::Number(loss.commands)},
                                        {"sound_batches", Json::Number(loss.sound_batches)},
                                        {"files", Json::Array(unlisted)}}));
  if (input.manifest && input.manifest->base && read.parts.size() == 1) {
    report.Note("the damage is in the base, so what is left may be only a part of the keys");
  }
}

bool Confirm(Report& report) {
  PrintAside(report.TakeText() + "What goes is kept beside the files. Continue? [y/N] ");
  char line[16] = "";
  if (std::fgets(line, sizeof(line), stdin) == nullptr) PrintAside("\n");
  const auto words = SplitWords(ToLower(line));
  return words && words->size() == 1 && (words->front() == "y" || words->front() == "yes");
}

struct Outcome {
  bool sound;
  std::string text;
  std::vector<std::string> backups;
};

Result<Outcome> Mend(Report& report, const Input& input, bool ask) {
  Reading reading = Replay(input);
  const AofReport& read = reading.report;
  AddNotes(report, input, reading);
  if (read.damage.ok()) {
    report.Damage({});
    return Outcome{true, "sound, so nothing was changed"};
  }
  if (const std::string why = WhyUnmendable(input, read); !why.empty()) {
    report.Damage(DamageOf(input, read));
    return Outcome{false, "nothing was changed: " + why};
  }
  Error damage = read.damage.error();
  damage.remedy.clear();
  report.Damage(damage);
  const uint64_t keys = reading.replayer->keyspace().KeyCount();
  reading.replayer.reset();

  BATON_ASSIGN(const RepairPlan plan, RepairPlan::Make(input, read));
  AddPlan(report, input, read, plan);
  report.Line("Keep", Count(keys, "key"));
  report.Field("keys", Json::Number(keys));
  if (ask && !Confirm(report)) {
    return Outcome{false, "nothing was changed: answer y, or pass --yes"};
  }
  BATON_ASSIGN(auto backups, plan.Apply(input));
  return Outcome{true, "fixed", std::move(backups)};
}

}  // namespace

Result<ExitCode> Fix(const Arguments& arguments) {
  BATON_ASSIGN(const Source source, Locate(arguments.path, Listed::kTakeWholeAof));
  BATON_ASSIGN(const auto claim, ClaimFiles(source));
  BATON_ASSIGN(const Input input, Input::Open(source));
  Report report;
  BATON_ASSIGN(const Outcome outcome, Mend(report, input, !arguments.yes));

  std::vector<Json> backups;
  for (const std::string& path : outcome.backups) {
    report.Line(backups.empty() ? "Backup" : "", path);
    backups.push_back(Json::Text(path));
  }
  report.Line("Result", outcome.text);
  report.Field("backups", Json::Array(backups));
  report.Field("changed", Json::Bool(!backups.empty()));
  report.Field("sound", Json::Bool(outcome.sound));
  report.Field("result", Json::Text(outcome.text));
  report.Print(arguments.json);
  return outcome.sound ? kSound : kDamaged;
}

}  // namespace baton::check

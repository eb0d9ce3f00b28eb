#include "check/report.h"

#include <fmt/core.h>

#include <cstdio>

#include "base/text.h"

namespace baton::check {
namespace {

std::string_view KindOf(ErrorCode code) {
  switch (code) {
    case ErrorCode::kTruncated:
      return "truncated";
    case ErrorCode::kCorrupt:
      return "corrupt";
    case ErrorCode::kUnsupported:
      return "unsupported";
    case ErrorCode::kNotFound:
      return "missing";
    case ErrorCode::kBusy:
      return "busy";
    case ErrorCode::kIo:
      return "io";
    default:
      return "invalid";
  }
}

}  // namespace

void Report::Line(std::string_view label, std::string_view text) {
  text_ += fmt::format("{:11}{}\n", label, OneLine(text));
}

void Report::Note(std::string_view text) {
  Line("Note", text);
  notes_.push_back(Json::Text(text));
}

void Report::Damage(const Status& damage) {
  Field("damage", ToJson(damage));
  if (damage.ok()) return;
  const Error& error = damage.error();
  Line(error.code == ErrorCode::kUnsupported ? "Refused" : "Damage",
       fmt::format("{}: {}", error.place, error.cause));
  if (!error.remedy.empty()) Line("Remedy", error.remedy);
}

void Report::Print(bool json) {
  Field("notes", Json::Array(notes_));
  check::Print(json ? Json::Object(fields_).encoded() + '\n' : text_);
}

Json ToJson(const Status& status) {
  if (status.ok()) return {};
  const Error& error = status.error();
  return Json::Object({{"kind", Json::Text(KindOf(error.code))},
                       {"place", Json::Text(error.place)},
                       {"cause", Json::Text(error.cause)},
                       {"remedy", Json::Text(error.remedy)}});
}

std::string Count(uint64_t count, std::string_view one, std::string_view many) {
  if (count == 1) return fmt::format("1 {}", one);
  return many.empty() ? fmt::format("{} {}s", count, one) : fmt::format("{} {}", count, many);
}

ExitCode ExitCodeOf(const Status& status) {
  if (status.ok()) return kSound;
  const ErrorCode code = status.error().code;
  const bool in_data = code == ErrorCode::kTruncated || code == ErrorCode::kCorrupt ||
                       code == ErrorCode::kUnsupported || code == ErrorCode::kNotFound;
  return in_data ? kDamaged : kMisused;
}

void Print(std::string_view text) { std::fwrite(text.data(), 1, text.size(), stdout); }

void PrintAside(std::string_view text) {
  std::fflush(stdout);
  std::fwrite(text.data(), 1, text.size(), stderr);
}

ExitCode Conclude(const Result<ExitCode>& result, bool json) {
  if (!result.ok()) {
    if (json) Print(Json::Object({{"error", ToJson(result.status())}}).encoded() + '\n');
    PrintAside(fmt::format("baton-check: {}\n", OneLine(result.error().Describe())));
    return ExitCodeOf(result.status());
  }
  if (std::fflush(stdout) == 0 && std::ferror(stdout) == 0) return *result;
  PrintAside("baton-check: cannot write the report to standard output\n");
  return kMisused;
}

}  // namespace baton::check

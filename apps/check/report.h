#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "base/json.h"
#include "check/commands.h"

namespace baton::check {

// What a command has to say, in both forms.
class Report {
 public:
  // For the text form. An empty label continues the line above. Control characters are escaped.
  void Line(std::string_view label, std::string_view text);
  // For the JSON form.
  void Field(std::string_view name, Json value) { fields_.emplace_back(name, std::move(value)); }
  // For both.
  void Note(std::string_view text);
  void Damage(const Status& damage);

  // The lines so far, which are then forgotten.
  std::string TakeText() { return std::exchange(text_, {}); }
  void Print(bool json);

 private:
  std::string text_;
  Json::Fields fields_;
  std::vector<Json> notes_;
};

// Null for success.
Json ToJson(const Status& status);

// "1 key", "2 keys".
std::string Count(uint64_t count, std::string_view one, std::string_view many = {});

// Errors in the data are kDamaged. Bad arguments and what the system refuses are kMisused.
ExitCode ExitCodeOf(const Status& status);

// Unlike fmt::print, never throws: Conclude notices a failure.
void Print(std::string_view text);
void PrintAside(std::string_view text);  // To standard error.

// Prints the error, if there is one, and gives the program's exit code.
ExitCode Conclude(const Result<ExitCode>& result, bool json);

}  // namespace baton::check

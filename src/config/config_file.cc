#include "config/config_file.h"

#include <fmt/core.h>

#include "base/text.h"

namespace baton {
namespace {

Status At(std::string place, const Status& status) {
  if (status.ok()) return {};
  return Error{.cause = status.error().Describe(), .place = std::move(place)};
}

Status LoadFile(Config& config, FileSystem& files, const std::string& path) {
  BATON_ASSIGN(const std::string text, ReadWholeFile(files, path));
  int number = 0;
  for (const std::string_view line : Split(text, '\n')) {
    const std::string place = fmt::format("{}, line {}", path, ++number);
    const size_t first = line.find_first_not_of(" \t\r");
    if (first == std::string_view::npos || line[first] == '#') continue;
    const auto words = SplitWords(line);
    if (!words) return Error{.cause = "unbalanced quotes", .place = place};
    if (!words->empty()) BATON_TRY(At(place, config.Load(*words)));
  }
  return {};
}

}  // namespace

Status LoadCommandLine(Config& config, FileSystem& files, std::span<const std::string> arguments) {
  size_t next = 0;
  if (!arguments.empty() && !arguments[0].starts_with("--")) {
    BATON_TRY(LoadFile(config, files, arguments[next++]));
  }
  while (next < arguments.size()) {
    const std::string& flag = arguments[next++];
    if (!flag.starts_with("--")) return Error{.cause = "expected a --setting", .place = flag};
    std::vector<std::string> words{flag.substr(2)};
    while (next < arguments.size() && !arguments[next].starts_with("--")) {
      words.push_back(arguments[next++]);
    }
    BATON_TRY(At(flag, config.Load(words)));
  }
  return {};
}

}  // namespace baton

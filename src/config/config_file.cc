#include "config/config_file.h"

#include <fmt/core.h>
#include <glob.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <climits>
#include <cstdlib>
#include <iostream>
#include <iterator>

#include "base/text.h"
#include "config/config_text.h"

namespace baton {
namespace {

using Words = std::vector<std::string>;

Status At(std::string place, const Status& status) {
  if (status.ok()) return {};
  return Error{
      .code = status.error().code, .cause = status.error().Describe(), .place = std::move(place)};
}

// Links stay unresolved, so that the path goes on naming what the operator named.
std::string AbsolutePath(std::string_view path) {
  char folder[PATH_MAX];
  if (path.starts_with('/') || getcwd(folder, sizeof(folder)) == nullptr) return std::string(path);
  while (path.starts_with("./")) path.remove_prefix(2);
  return JoinPath(folder, path);
}

// A plain path must exist, but a pattern may match nothing.
Result<Words> ExpandPattern(const std::string& pattern) {
  if (pattern.find_first_of("*?[") == std::string::npos) return Words{pattern};
  const auto stop_unless_absent = [](const char* /*folder*/, int error) -> int {
    return error != ENOENT && error != ENOTDIR;
  };
  glob_t found{};
  const int outcome = glob(pattern.c_str(), 0, stop_unless_absent, &found);
  Words paths(found.gl_pathv, found.gl_pathv + found.gl_pathc);
  globfree(&found);
  if (outcome == 0 || outcome == GLOB_NOMATCH) return paths;
  return Error{.code = ErrorCode::kIo, .cause = "cannot list the matching files", .place = pattern};
}

// The start of `word` that can be a setting's name. What follows may be a password.
std::string_view NamePart(std::string_view word) {
  const auto in_name = [](char c) {
    return (ToLower(c) >= 'a' && ToLower(c) <= 'z') || (c >= '0' && c <= '9') || c == '-' ||
           c == '_' || c == '.';
  };
  return {word.begin(), std::find_if_not(word.begin(), word.end(), in_name)};
}

class Reader {
 public:
  Reader(Config& config, FileSystem& files) : config_(config), files_(files) {}

  Status ReadMainFile(const std::string& path) {
    // Before `dir` can change what a relative path means.
    config_.set_file(AbsolutePath(path));
    in_main_file_ = true;
    BATON_TRY(ReadFile(path));
    in_main_file_ = false;
    return {};
  }

  Status ReadText(std::string_view bytes, const std::string& source) {
    BATON_ASSIGN(const std::string text, DecodeConfigText(bytes, source));
    int number = 0;
    for (const std::string_view line : Split(text, '\n')) {
      ++number;
      auto words = DirectiveWords(line);
      if (words && words->empty()) continue;
      BATON_TRY(At(fmt::format("{}, line {}", source, number),
                   words ? Take(std::move(*words)) : Invalid("unbalanced quotes")));
    }
    return {};
  }

  Status ReadFlags(std::span<const std::string> arguments) {
    for (size_t next = 0; next < arguments.size();) {
      const std::string& flag = arguments[next++];
      if (!flag.starts_with("--"))
        return Invalid("only --setting flags may follow the config file");
      const std::string place(NamePart(flag));
      // One argument may hold a whole directive: "--port 6380".
      auto words = SplitWords(flag.substr(2));
      if (!words || words->empty())
        return Error{.cause = "expected a setting and its value", .place = place};
      // A first value may itself start with "--", as a password can. Only --save needs none.
      if (words->size() == 1 && !EqualsIgnoreCase(flag, "--save") && next < arguments.size()) {
        words->push_back(arguments[next++]);
      }
      while (next < arguments.size() && !arguments[next].starts_with("--")) {
        words->push_back(arguments[next++]);
      }
      BATON_TRY(At(place, Take(std::move(*words))));
    }
    return {};
  }

 private:
  Status ReadFile(const std::string& path) {
    BATON_ASSIGN(const std::string bytes, ReadWholeFile(files_, path));
    char resolved[PATH_MAX];
    const std::string identity = realpath(path.c_str(), resolved) ? resolved : path;
    if (std::find(open_files_.begin(), open_files_.end(), identity) != open_files_.end()) {
      return Error{.cause = "the file includes itself", .place = path};
    }
    open_files_.push_back(identity);
    BATON_TRY(ReadText(bytes, path));
    open_files_.pop_back();
    return {};
  }

  Status Include(const Words& words) {
    if (words.size() != 2) return Invalid("wrong number of arguments for include");
    BATON_ASSIGN(const Words paths, ExpandPattern(words[1]));
    // One of the files may change `dir`.
    Words absolute;
    for (const std::string& path : paths) absolute.push_back(AbsolutePath(path));
    for (const std::string& path : absolute) BATON_TRY(ReadFile(path));
    return {};
  }

  Status Take(Words words) {
    const std::string name = ToLower(words.front());
    if (name == "include") return Include(words);
    if (NamePart(name) != name) {
      return Error{.cause = fmt::format("unknown setting \"{}...\"", NamePart(name)),
                   .remedy = "write a name, a plain space, then the value"};
    }
    if (name == "save" && words.size() == 1) words.emplace_back();
    BATON_TRY(config_.Load(words));
    if (in_main_file_) NoteSource(*config_.Find(name));
    return {};
  }

  // For CONFIG REWRITE, which changes only the main file.
  void NoteSource(Config::Item& item) const {
    const bool in_included_file = open_files_.size() > 1;
    item.included |= in_included_file;
    item.included_value = in_included_file ? std::optional(item.get()) : std::nullopt;
  }

  Config& config_;
  FileSystem& files_;
  bool in_main_file_ = false;  // Or in one that it includes.
  Words open_files_;
};

}  // namespace

Status LoadCommandLine(Config& config, FileSystem& files, std::span<const std::string> arguments) {
  Reader reader(config, files);
  if (!arguments.empty() && !arguments.front().starts_with('-')) {
    BATON_TRY(reader.ReadMainFile(arguments.front()));
    arguments = arguments.subspan(1);
  }
  if (!arguments.empty() && (arguments.front() == "-" || arguments.back() == "-")) {
    arguments = arguments.subspan(arguments.front() == "-" ? 1 : 0, arguments.size() - 1);
    const std::string bytes(std::istreambuf_iterator<char>(std::cin), {});
    BATON_TRY(reader.ReadText(bytes, "standard input"));
  }
  BATON_TRY(reader.ReadFlags(arguments));
  return config.FinishLoad();
}

}  // namespace baton

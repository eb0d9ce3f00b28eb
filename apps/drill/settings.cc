#include "drill/settings.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/glob.h"
#include "base/text.h"
#include "config/config_text.h"

namespace baton::drill {
namespace {

constexpr int kDeepestInclude = 16;

// Patterns rather than names, so that they also catch the settings of other and later servers.
constexpr std::string_view kLeftOut[] = {
    // Files, and what the machine does with the process.
    "*dir", "*dirname", "*file", "*filename", "*path", "include", "loadmodule", "*.*", "daemonize",
    "supervised", "syslog-*",
    // Addresses.
    "port", "*-port", "*bind*", "*socket*", "*announce-*", "tls-*", "rdma-*", "cluster-*",
    "replicaof", "slaveof", "sentinel",
    // What would lock out the drill or its Sentinels.
    "user", "master*", "primary*", "rename-command"};

bool IsPlainName(std::string_view name) {
  return !name.empty() && name[0] != '-' &&
         name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_.") == name.npos;
}

bool IsLeftOut(const std::vector<std::string>& directive) {
  const auto names_it = [&](std::string_view pattern) { return GlobMatch(pattern, directive[0]); };
  const auto may_be_a_path = [](const std::string& word) { return word.find('/') != word.npos; };
  return std::ranges::any_of(kLeftOut, names_it) || std::ranges::any_of(directive, may_be_a_path);
}

Status At(const std::string& place, const Status& status) {
  if (status.ok()) return {};
  return Error{.cause = status.error().Describe(), .place = place};
}

}  // namespace

Status Settings::AddFile(FileSystem& files, const std::string& path) {
  AddOrigin(path);
  return ReadFile(files, path, 0);
}

Status Settings::Set(std::string_view name, std::string_view value) {
  const std::string place = fmt::format("--set {}", name);
  Directive directive{ToLower(name)};
  if (directive[0] == "requirepass") {
    AddOrigin("a password");
    return Add({directive[0], std::string(value)});
  }

  const auto words = SplitWords(value);
  if (!words) return Error{.cause = "unbalanced quotes", .place = place};
  directive.insert(directive.end(), words->begin(), words->end());
  if (words->empty()) directive.emplace_back();
  if (IsLeftOut(directive)) {
    return Error{.cause = "files, addresses and users are the drill's own to set", .place = place};
  }
  // In a file, `save` lines add up.
  if (directive[0] == "save") {
    std::erase_if(directives_, [](const Directive& earlier) { return earlier[0] == "save"; });
  }
  AddOrigin(fmt::format("{} {}", name, value.empty() ? "\"\"" : value));
  return At(place, Add(std::move(directive)));
}

std::string Settings::Text() const {
  std::string text;
  for (const Directive& directive : directives_) {
    for (const std::string& word : directive) text += QuoteIfNeeded(word) + " ";
    text.back() = '\n';
  }
  if (!password_.empty())
    text += fmt::format("requirepass {0}\nmasterauth {0}\n", Quote(password_));
  return text;
}

Status Settings::ReadFile(FileSystem& files, const std::string& path, int depth) {
  BATON_ASSIGN(const std::string bytes, ReadWholeFile(files, path));
  BATON_ASSIGN(const std::string text, DecodeConfigText(bytes, path));
  int number = 0;
  for (const std::string_view line : Split(text, '\n')) {
    const std::string place = fmt::format("{}, line {}", path, ++number);
    auto words = DirectiveWords(line);
    if (!words) return Error{.cause = "unbalanced quotes", .place = place};
    if (words->empty()) continue;
    const bool includes = words->size() == 2 && EqualsIgnoreCase(words->front(), "include");
    BATON_TRY(At(
        place, includes ? Include(files, words->back(), path, depth + 1) : Add(std::move(*words))));
  }
  return {};
}

Status Settings::Include(FileSystem& files, const std::string& pattern, const std::string& from,
                         int depth) {
  if (depth > kDeepestInclude) return Invalid("includes are nested too deeply");
  const std::string name = NameOf(pattern);
  const bool has_wildcards = name.find_first_of("*?[") != name.npos;

  // A server looks in its working folder, which the drill can only guess, so it also looks beside
  // the including file.
  std::string path = pattern;
  if (!pattern.starts_with('/')) {
    if (!working_folder_.empty()) path = JoinPath(working_folder_, pattern);
    if (!files.Exists(has_wildcards ? FolderOf(path) : path)) {
      path = JoinPath(FolderOf(from), pattern);
    }
  }
  if (!has_wildcards) return ReadFile(files, path, depth);

  BATON_ASSIGN(const auto names, files.List(FolderOf(path)));
  for (const std::string& each : names) {
    if (each.starts_with('.') || !GlobMatch(name, each)) continue;
    BATON_TRY(ReadFile(files, JoinPath(FolderOf(path), each), depth));
  }
  return {};
}

Status Settings::Add(Directive directive) {
  const std::string name = directive[0] = ToLower(directive[0]);
  // Not quoted, since a password may have run into it.
  if (!IsPlainName(name)) return Invalid("the first word is not the name of a setting");
  if (name == "dir") working_folder_ = directive.back();

  if (name == "requirepass" && directive.size() == 2) {
    password_ = directive[1];
  } else if (!IsLeftOut(directive)) {
    directives_.push_back(std::move(directive));
  } else if (std::ranges::find(left_out_, name) == left_out_.end()) {
    left_out_.push_back(name);
  }
  return {};
}

void Settings::AddOrigin(const std::string& text) {
  origin_ += (origin_.empty() ? "" : ", ") + text;
}

}  // namespace baton::drill

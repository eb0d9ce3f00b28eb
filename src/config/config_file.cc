#include "config/config_file.h"

#include <fmt/core.h>

#include <iostream>
#include <iterator>

#include "base/text.h"
#include "config/config_text.h"
#include "config/directive_reader.h"
#include "config/unknown_setting.h"

namespace baton {
namespace {

using Words = std::vector<std::string>;

// Redis takes a no-break space for part of the value, so that reading goes first where it is valid.
Status Load(Config& config, const Directive& directive) {
  const std::string& name = directive.words.front();
  const Config::Item* item = config.Find(name);
  if (directive.verbatim_value && item != nullptr && !item->many_words) {
    Status status = config.Load(Words{name, *directive.verbatim_value});
    if (status.ok() || directive.words.size() != 2) return status;
  }
  if (name == "save" && directive.words.size() == 1) return config.Load(Words{name, ""});
  return config.Load(directive.words);
}

Status ReadFlags(Config& config, DirectiveReader& reader, std::span<const std::string> arguments) {
  for (size_t next = 0; next < arguments.size();) {
    const std::string& flag = arguments[next++];
    if (!flag.starts_with("--")) return Invalid("only --setting flags may follow the config file");
    const std::string place = fmt::format("--{}", QuotablePart(config, flag.substr(2)));
    // One argument may hold a whole directive: "--port 6380".
    auto words = SplitWords(flag.substr(2));
    if (!words || words->empty()) {
      return Error{.cause = "expected a setting and its value", .place = place};
    }
    // A first value may itself start with "--", as a password can. Only --save needs none.
    if (words->size() == 1 && !EqualsIgnoreCase(flag, "--save") && next < arguments.size()) {
      words->push_back(arguments[next++]);
    }
    while (next < arguments.size() && !arguments[next].starts_with("--")) {
      words->push_back(arguments[next++]);
    }
    BATON_TRY(reader.ReadWords(std::move(*words), place));
  }
  return {};
}

Status ReadMainFile(Config& config, FileSystem& files, const std::string& path) {
  // Before `dir` can change what a relative path means.
  config.set_file(AbsolutePath(path));
  DirectiveReader reader(files, [&config](const Directive& directive) -> Status {
    BATON_TRY(Load(config, directive));
    // For CONFIG REWRITE, which changes only the main file.
    Config::Item& item = *config.Find(directive.words.front());
    item.included |= directive.included;
    item.included_value = directive.included ? std::optional(item.get()) : std::nullopt;
    return {};
  });
  return reader.ReadFile(path);
}

}  // namespace

Status LoadCommandLine(Config& config, FileSystem& files, std::span<const std::string> arguments) {
  if (!arguments.empty() && !arguments.front().starts_with('-')) {
    BATON_TRY(ReadMainFile(config, files, arguments.front()));
    arguments = arguments.subspan(1);
  }
  DirectiveReader reader(files, [&config](const Directive& directive) -> Status {
    BATON_TRY(Load(config, directive));
    // Such lines add up, so an included file no longer says all that there is.
    Config::Item& item = *config.Find(directive.words.front());
    if (item.directive) item.included_value.reset();
    return {};
  });
  if (!arguments.empty() && (arguments.front() == "-" || arguments.back() == "-")) {
    arguments = arguments.subspan(arguments.front() == "-" ? 1 : 0, arguments.size() - 1);
    const std::string bytes(std::istreambuf_iterator<char>(std::cin), {});
    BATON_TRY(reader.ReadText(bytes, "standard input"));
  }
  BATON_TRY(ReadFlags(config, reader, arguments));
  return config.FinishLoad();
}

std::vector<std::string> RemarksOnSettings(const Config& config) {
  Words remarks;
  Words inert;
  for (const auto& item : config.items()) {
    if (!item->given) continue;
    if (item->inert) {
      inert.emplace_back(item->name);
    } else if (HasUnusualBlankAtAnEnd(item->get())) {
      remarks.push_back(fmt::format(
          "The value of {} starts or ends with a no-break space. As in Redis, that is part of it",
          item->name));
    } else if (!IsUtf8(item->get())) {
      remarks.push_back(fmt::format(
          "The value of {} is not UTF-8. As in Redis, it is used byte for byte", item->name));
    }
  }
  if (!inert.empty()) remarks.push_back("These settings have no effect here: " + Join(inert, ", "));
  return remarks;
}

}  // namespace baton

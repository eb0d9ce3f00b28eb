// Config files, flags and ACL files: what is accepted is written back so that it means the same.
// Input, in parts: the config file, flags (one on each line), /users.acl and /included.conf.

#include <fmt/core.h>

#include "access/user_lines.h"
#include "commands/register.h"
#include "config/config_file.h"
#include "config/config_text.h"
#include "config/rewrite.h"
#include "fuzz/command_source.h"
#include "fuzz/machine.h"
#include "fuzz/target.h"
#include "net/client_limits.h"
#include "persistence.h"
#include "replica/settings.h"
#include "support/fake_files.h"

namespace baton::fuzz {
namespace {

constexpr char kMainFile[] = "/baton.conf";
constexpr char kAclFile[] = "/users.acl";
constexpr char kIncludedFile[] = "/included.conf";

// The parts of a server whose settings can be read without a socket or a real file. It never
// starts.
struct Settings {
  explicit Settings(FakeFiles& disk)
      : engine({.clock = clock, .files = disk, .executor = executor, .seed = 1}) {
    RegisterCommands(engine);
  }

  Status Load(std::vector<std::string> flags) {
    flags.insert(flags.begin(), kMainFile);
    return LoadCommandLine(engine.config(), engine.files(), flags);
  }

  std::string Describe() {
    std::string text;
    for (const auto& item : engine.config().items()) {
      text.append(item->name).append(" ").append(item->get()).append("\n");
    }
    return text;
  }

  FakeClock clock;
  ManualExecutor executor;
  Loop loop;
  Engine engine;
  // The real setting would enter the folder.
  const std::string& folder = engine.config().Add(TextSetting{.name = "dir"});
  Persistence persistence{engine, loop};
  ClientLimits client_limits{engine.config()};
  ReplicaSettings replica{engine.config()};
};

Config& Defaults() {
  static FakeFiles disk;
  static Settings settings(disk);
  return settings.engine.config();
}

// Returns whether each line names a setting.
bool ReadWords(std::string_view text) {
  bool known = true;
  for (const std::string_view line : Split(text, '\n')) {
    const auto words = DirectiveWords(line);
    if (!words || words->empty()) continue;
    known &= Defaults().Find(words->front()) || EqualsIgnoreCase(words->front(), "include");
    std::string written;
    for (const std::string& word : *words) written.append(ConfigWord(word)).append(" ");
    Require(DirectiveWords(written) == words, "any word can be written to a config file");
  }
  return known;
}

bool ReadAclFile(std::string_view bytes) {
  const RuleContext context{Machine::Shared().engine.commands(), bytes.size() % 2 == 0};
  const auto rewrite = [&](std::string_view file) -> Result<std::string> {
    BATON_ASSIGN(const std::string text, DecodeConfigText(file, kAclFile));
    BATON_ASSIGN(const std::vector<User> users, ParseAclFile(text, kAclFile, context));
    std::string lines;
    for (const User& user : users) lines.append(AclFileLine(user)).append("\n");
    return lines;
  };
  const Result<std::string> saved = rewrite(bytes);
  if (!saved.ok()) return false;
  const Result<std::string> again = rewrite(*saved);
  RequireOk(again.status(), "a saved ACL file loads");
  RequireSame(*saved, *again, "a saved ACL file holds the same users");
  return true;
}

bool ReadConfig(FakeFiles& disk, const std::vector<std::string>& flags) {
  const Result<std::string> text = DecodeConfigText(disk.Get(kMainFile), kMainFile);
  if (!text.ok()) return false;
  // Most changes spoil a name, and the search for the nearest one is slow. A sample of them will
  // do.
  if (!ReadWords(*text) && text->size() % 32 != 0) return false;
  Settings settings(disk);
  if (!settings.Load(flags).ok()) return false;
  RemarksOnSettings(settings.engine.config());
  // A rewrite writes no rename-command, so one that came as a flag would have to come again.
  if (!flags.empty() && !settings.engine.commands().renames().empty()) return true;

  disk.Put(kMainFile, RewriteConfigText(settings.engine.config(), *text));
  Settings restarted(disk);
  RequireOk(restarted.Load({}), "a rewritten config file loads\n  " + Quote(disk.Get(kMainFile)));
  RequireSame(settings.Describe(), restarted.Describe(), "a rewritten config file means the same");
  return true;
}

bool Run(std::string_view input) {
  FakeFiles disk;
  const std::string_view main_file = TakePart(input);
  std::vector<std::string> flags;
  for (const std::string_view flag : Split(TakePart(input), '\n')) {
    // "-" would read standard input, and no argument of a program can hold a NUL.
    if (flag == "-" || flag.find('\0') != flag.npos) return false;
    if (!flags.empty() || !flag.empty()) flags.emplace_back(flag);
  }
  disk.Put(kMainFile, main_file);
  disk.Put(kAclFile, TakePart(input));
  disk.Put(kIncludedFile, input);
  if (!ReadAclFile(disk.Get(kAclFile))) return false;
  return (main_file.empty() && flags.empty()) || ReadConfig(disk, flags);
}

std::string UserLines() {
  const RuleContext context{Machine::Shared().engine.commands(), false};
  std::string lines;
  for (const std::string_view line :
       {"default on >a ~* &* +@all", "u off nopass %R~a* %W~b &c -@all +@read -get +config|get",
        "v on >b >c sanitize-payload +select|1 (~d +set) (allkeys allchannels +@hash)"}) {
    lines.append(AclFileLine(*ParseUserLine(SplitWords(line).value(), context))).append("\n");
  }
  return lines;
}

Inputs Generate() {
  constexpr size_t kSettingsPerInput = 6;
  Inputs inputs;
  const auto add = [&](std::string_view main_file, std::string_view flags,
                       std::string_view acl_file, std::string_view included) {
    inputs.push_back(
        fmt::format("{1}{0}{2}{0}{3}{0}{4}", kNextPart, main_file, flags, acl_file, included));
  };
  std::string lines;
  std::string flags;
  size_t count = 0;
  for (const auto& item : Defaults().items()) {
    if (item->directive) continue;
    const std::string value = item->get();
    lines += fmt::format("{} {} # Note.\n", item->name, ConfigWord(value));
    if (count % kSettingsPerInput == 0) flags = fmt::format("--{}\n{}", item->name, value);
    if (++count % kSettingsPerInput == 0) add(std::exchange(lines, {}), flags, "", "");
  }
  add(lines, "", "", "");

  const std::string users = UserLines();
  const std::string include = fmt::format("save 1 2\r\ninclude {}\r\n", kIncludedFile);
  add("", "", users, "");
  add(fmt::format("aclfile {}\nrename-command get ''\n", kAclFile), "", users, "");
  add(users, "--requirepass\na\n--user\nw on", "", "");
  add(include, "--save\n5\n6\n--maxmemory 1mb", "", users + "save 3 4\nmaxmemory 2mb\n");
  add("\xef\xbb\xbfrequirepass\xc2\xa0\"a\\x00\"\xc2\xa0# Pasted.", "", "", "");
  std::string utf16 = "\xff\xfe";
  for (const char c : include) utf16.append({c, '\0'});
  add(utf16, "", "", "");
  return inputs;
}

// Adds a setting to the config file, the flags or the included file, or a user to the ACL file.
void Mutate(std::string& input, Random& random) {
  constexpr std::string_view kWords =
      "yes|no|0|1|100|1gb|50%|#a|a\xc2\xa0|normal 1 2 3|1 2|KEA|get|u|default|>a|~a|(+get)|reset";
  std::string_view rest = input;
  std::string parts[4];
  for (std::string& part : parts) part = TakePart(rest);
  const auto pick = [&](const auto& all) -> const auto& { return all[random.Below(all.size())]; };
  const Config::Item& item =
      random.Below(4) == 0 ? *Defaults().Find("user") : *pick(Defaults().items());
  std::vector<std::string> words{std::string(item.name)};
  do {
    const uint64_t way = random.Below(3);
    words.push_back(way == 0   ? CommandSource(random).Extreme()
                    : way == 1 ? item.initial
                               : std::string(pick(Split(kWords, '|'))));
  } while (item.many_words && random.Below(3) > 0);

  const uint64_t place = random.Below(4);
  if (place == 1) {
    parts[1].append(parts[1].empty() ? "--" : "\n--").append(Join(words, "\n"));
  } else if (place == 2) {
    parts[2] += fmt::format("\nuser u{} {}", random.Below(9), words.back());
  } else {
    for (std::string& word : words) word = QuoteIfNeeded(word);
    parts[place].append("\n").append(Join(words, " "));
  }
  input = fmt::format("{1}{0}{2}{0}{3}{0}{4}", kNextPart, parts[0], parts[1], parts[2], parts[3]);
}

}  // namespace

Target ConfigTarget() { return {Run, Generate, Mutate}; }

}  // namespace baton::fuzz

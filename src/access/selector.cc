#include "access/selector.h"

#include <algorithm>
#include <utility>

#include "base/glob.h"
#include "base/text.h"
#include "config/config_text.h"

namespace baton {
namespace {

Error BadSyntax() { return Invalid("Syntax error"); }

Error PatternAfterAll(const std::string& what, const std::string& listed) {
  return Invalid("Adding a pattern after the * pattern (or the 'all" + what +
                 "' flag) is not valid and does not have any effect. Try 'reset" + what +
                 "' to start with an empty list of " + listed);
}

// Anyone may unsubscribe.
Argv ChannelsOf(const RegisteredCommand& command, Argv argv) {
  const std::string_view name = command.name;
  if (name == "publish" || name == "spublish") return argv.subspan(1, 1);
  if (name == "subscribe" || name == "ssubscribe" || name == "psubscribe") return argv.subspan(1);
  return {};
}

}  // namespace

bool IsOneAclWord(std::string_view text) {
  const std::vector<std::string> words = AclFileWords("user " + std::string(text));
  return words.size() == 2 && words[1] == text && text.find('\0') == std::string_view::npos;
}

const std::vector<KeyUse>& Attempt::keys() {
  if (!std::exchange(keys_found_, true)) FindKeys(command_, argv_, keys_);
  return keys_;
}

Status Selector::Apply(std::string_view rule, const CommandTable& table) {
  if (!IsOneAclWord(rule)) return BadSyntax();
  const std::string keyword = ToLower(rule);
  if (keyword == "allkeys" || keyword == "~*" || keyword == "resetkeys") {
    all_keys_ = keyword != "resetkeys";
    keys_.clear();
    return {};
  }
  if (keyword == "allchannels" || keyword == "&*" || keyword == "resetchannels") {
    all_channels_ = keyword != "resetchannels";
    channels_.clear();
    return {};
  }
  if (keyword == "alldbs") return {};  // Valkey 9.1 writes it for every user.
  if (keyword == "resetdbs" || keyword.starts_with("db=")) {
    return Invalid("Baton cannot confine a user to some databases");
  }
  if (keyword == "allcommands") return commands_.Apply("+@all", table);
  if (keyword == "nocommands") return commands_.Apply("-@all", table);
  if (rule.starts_with('+') || rule.starts_with('-')) return commands_.Apply(rule, table);
  if (rule.starts_with('~') || rule.starts_with('%')) return AddKeyPattern(rule);
  if (rule.starts_with('&')) return AddChannelPattern(rule.substr(1));
  return BadSyntax();
}

void Selector::AllowAllChannels() {
  all_channels_ = true;
  channels_.clear();
}

Status Selector::AddKeyPattern(std::string_view rule) {
  if (all_keys_) return PatternAfterAll("keys", "patterns");
  const size_t tilde = rule.find('~');
  if (tilde == std::string_view::npos) return BadSyntax();
  uint8_t rights = tilde == 0 ? kMayDoBoth : 0;
  for (size_t i = 1; i < tilde; ++i) {
    const char letter = ToLower(rule[i]);
    if (letter != 'r' && letter != 'w') return BadSyntax();
    rights |= letter == 'r' ? kMayRead : kMayWrite;
  }
  if (rights == 0) return BadSyntax();

  const std::string_view glob = rule.substr(tilde + 1);
  if (const auto known = std::ranges::find(keys_, glob, &KeyPattern::glob); known != keys_.end()) {
    known->rights |= rights;
  } else {
    keys_.push_back({std::string(glob), rights});
  }
  return {};
}

Status Selector::AddChannelPattern(std::string_view glob) {
  if (all_channels_) return PatternAfterAll("channels", "channels");
  if (!AllowsChannel(glob, /*is_pattern=*/true)) channels_.emplace_back(glob);
  return {};
}

std::optional<Denial> Selector::Check(Attempt& attempt) const {
  using Reason = Denial::Reason;
  const RegisteredCommand& command = attempt.command();
  if (!command.Has(kNoAuth) && !commands_.Allows(command, attempt.argv())) {
    return Denial{Reason::kCommand, command.name};
  }
  if (!all_keys_) {
    const std::vector<KeyUse>& keys = attempt.keys();
    for (size_t i = 0; i < keys.size(); ++i) {
      if (!AllowsKey(keys[i])) return Denial{Reason::kKey, keys[i].key, i};
    }
  }
  if (!all_channels_ && command.Has(kPubSub)) {
    const Argv names = ChannelsOf(command, attempt.argv());
    const bool are_patterns = command.name == "psubscribe";
    for (size_t i = 0; i < names.size(); ++i) {
      if (!AllowsChannel(names[i], are_patterns)) return Denial{Reason::kChannel, names[i], i};
    }
  }
  return std::nullopt;
}

// One pattern must give all that is needed. Any will do for a key's existence, type or size.
bool Selector::AllowsKey(const KeyUse& use) const {
  uint8_t needed = 0;
  if ((use.flags & kKeyAccess) != 0) needed |= kMayRead;
  if ((use.flags & (kKeyUpdate | kKeyInsert | kKeyDelete)) != 0) needed |= kMayWrite;
  return std::ranges::any_of(keys_, [&](const KeyPattern& pattern) {
    return (pattern.rights & needed) == needed && GlobMatch(pattern.glob, use.key);
  });
}

bool Selector::AllowsChannel(std::string_view name, bool is_pattern) const {
  return all_channels_ || std::ranges::any_of(channels_, [&](const std::string& glob) {
           return is_pattern ? glob == name : GlobMatch(glob, name);
         });
}

bool Selector::HasOnAllKeys(uint8_t rights) const {
  return all_keys_ || std::ranges::any_of(keys_, [rights](const KeyPattern& pattern) {
           return pattern.glob == "*" && (pattern.rights & rights) == rights;
         });
}

bool Selector::ReadsAllKeys() const { return HasOnAllKeys(kMayRead); }

std::string Selector::DescribeKeys() const {
  if (HasOnAllKeys(kMayDoBoth)) return "~*";  // No pattern may follow that one.
  std::vector<std::string> rules;
  for (const auto& [glob, rights] : keys_) {
    rules.push_back((rights == kMayDoBoth ? "~" : rights == kMayRead ? "%R~" : "%W~") + glob);
  }
  return Join(rules, " ");
}

std::string Selector::DescribeChannels() const {
  if (all_channels_) return "&*";
  return channels_.empty() ? "" : "&" + Join(channels_, " &");
}

std::string Selector::Describe() const {
  // With resetchannels it reads the same whatever acl-pubsub-default says.
  std::vector<std::string> parts{DescribeKeys(), all_channels_ ? "" : "resetchannels",
                                 DescribeChannels(), DescribeCommands()};
  std::erase(parts, "");
  return Join(parts, " ");
}

}  // namespace baton

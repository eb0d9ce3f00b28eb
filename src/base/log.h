#pragma once

#include <fmt/core.h>

#include <string>
#include <string_view>

#include "base/result.h"

// The server's log, in Redis's line format. A message is always one line, whatever it quotes.
// A forked child must not log: another thread may have held the logger's lock at the fork.
namespace baton::log {

enum class Level { kDebug, kVerbose, kNotice, kWarning, kNothing };

void SetLevel(Level level);
// An empty path means standard output. The file is opened for each line, so it can be rotated.
Status SetFile(const std::string& path);
void EnableSyslog(const std::string& ident, int facility);
// The letter after the process id: 'M' for a primary, 'S' for a replica.
void SetRole(char role);

void Write(Level level, std::string_view message);

template <typename... A>
void Notice(fmt::format_string<A...> format, A&&... args) {
  Write(Level::kNotice, fmt::format(format, std::forward<A>(args)...));
}

template <typename... A>
void Warning(fmt::format_string<A...> format, A&&... args) {
  Write(Level::kWarning, fmt::format(format, std::forward<A>(args)...));
}

}  // namespace baton::log

#pragma once

#include <string>
#include <string_view>

#include "base/result.h"
#include "config/config.h"
#include "io/loop.h"

namespace baton {

// The server as the system sees it: its folder, log, pid file and supervisor.
class Process {
 public:
  Process(Config& config, Loop& loop);

  // Sets up the log, and becomes a daemon if asked to. Call before any thread is started.
  Status Start();
  // Call once it is certain that this process is the server, and not a second one.
  void WritePidFile();
  // Tells systemd, if it supervises this process: "READY=1" or "STOPPING=1".
  void Notify(std::string_view state) const;
  // Removes the pid file and exits at once. The data is not freed: that would only take time.
  [[noreturn]] void Exit(int status) const;

 private:
  enum class Supervisor { kNone, kUpstart, kSystemd, kAuto };
  enum class Facility {};

  bool UnderSystemd() const;
  Status Daemonize();

  Loop& loop_;
  const bool& daemonize_;
  const Supervisor& supervisor_;
  const std::string& pid_file_;
  const std::string& log_file_;
  const bool& syslog_enabled_;
  const std::string& syslog_ident_;
  const Facility& syslog_facility_;
  std::function<void()> apply_log_level_;
  std::string written_pid_file_;
};

}  // namespace baton

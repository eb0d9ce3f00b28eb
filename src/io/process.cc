#include "io/process.h"

#include <sys/socket.h>
#include <sys/un.h>
#include <syslog.h>
#include <unistd.h>

#include <cerrno>
#include <climits>
#include <csignal>
#include <cstddef>
#include <cstdlib>

#include "base/file_system.h"
#include "base/log.h"
#include "io/socket.h"

namespace baton {
namespace {

constexpr std::string_view kLevels[] = {"debug", "verbose", "notice", "warning", "nothing"};
constexpr std::string_view kSupervisors[] = {"no", "upstart", "systemd", "auto"};
constexpr std::string_view kFacilities[] = {"local0", "local1", "local2", "local3", "local4",
                                            "local5", "local6", "local7", "user"};
constexpr int kFacilityCodes[] = {LOG_LOCAL0, LOG_LOCAL1, LOG_LOCAL2, LOG_LOCAL3, LOG_LOCAL4,
                                  LOG_LOCAL5, LOG_LOCAL6, LOG_LOCAL7, LOG_USER};

constexpr EnumSetting<log::Level> kLogLevel{
    .name = "loglevel", .choices = kLevels, .initial = log::Level::kNotice};
constexpr BoolSetting kDaemonize{.name = "daemonize", .change = Change::kAtStart};
constexpr TextSetting kPidFile{.name = "pidfile", .change = Change::kAtStart};
constexpr TextSetting kLogFile{.name = "logfile", .change = Change::kAtStart};
constexpr BoolSetting kSyslogEnabled{.name = "syslog-enabled", .change = Change::kAtStart};
constexpr TextSetting kSyslogIdent{
    .name = "syslog-ident", .initial = "redis", .change = Change::kAtStart};

// As in Redis, `dir` is the working directory, so relative paths in other settings follow it.
CustomSetting WorkingFolder() {
  const auto set = [](std::string_view text) -> Status {
    if (chdir(std::string(text).c_str()) != 0) return SystemError("enter the folder", text, errno);
    return {};
  };
  const auto get = [] {
    char path[PATH_MAX];
    return std::string(getcwd(path, sizeof(path)) ? path : "");
  };
  return {.name = "dir", .change = Change::kProtected, .set = set, .get = get};
}

}  // namespace

Process::Process(Config& config, Loop& loop)
    : loop_(loop),
      daemonize_(config.Add(kDaemonize)),
      supervisor_(config.Add(EnumSetting<Supervisor>{
          .name = "supervised", .choices = kSupervisors, .change = Change::kAtStart})),
      pid_file_(config.Add(kPidFile)),
      log_file_(config.Add(kLogFile)),
      syslog_enabled_(config.Add(kSyslogEnabled)),
      syslog_ident_(config.Add(kSyslogIdent)),
      syslog_facility_(config.Add(EnumSetting<Facility>{
          .name = "syslog-facility", .choices = kFacilities, .change = Change::kAtStart})),
      apply_log_level_([&level = config.Add(kLogLevel)] { log::SetLevel(level); }) {
  config.Add(WorkingFolder());
  config.OnChange(kLogLevel.name, [this] {
    apply_log_level_();
    return Status();
  });
}

Status Process::Start() {
  // A closed peer and a file-size limit are to show as errors of the call that meets them.
  for (const int ignored : {SIGPIPE, SIGXFSZ, SIGHUP}) std::signal(ignored, SIG_IGN);
  apply_log_level_();
  BATON_TRY(log::SetFile(log_file_));
  if (syslog_enabled_) {
    log::EnableSyslog(syslog_ident_, kFacilityCodes[static_cast<int>(syslog_facility_)]);
  }
  return daemonize_ && !UnderSystemd() ? Daemonize() : Status();
}

bool Process::UnderSystemd() const {
  return (supervisor_ == Supervisor::kSystemd || supervisor_ == Supervisor::kAuto) &&
         std::getenv("NOTIFY_SOCKET") != nullptr;
}

Status Process::Daemonize() {
  if (daemon(/*nochdir=*/1, /*noclose=*/0) != 0) return SystemError("become a daemon", {}, errno);
  loop_.AfterFork();
  return {};
}

void Process::WritePidFile() {
  if (pid_file_.empty() && (!daemonize_ || UnderSystemd())) return;
  const std::string path = pid_file_.empty() ? "/var/run/redis.pid" : pid_file_;
  const auto file = SystemFiles().Open(path, OpenMode::kReplace);
  const Status status = file.ok() ? (*file)->Append(fmt::format("{}\n", getpid())) : file.status();
  if (status.ok()) {
    written_pid_file_ = path;
  } else {
    log::Warning("No pid file was written: {}", status.error().Describe());
  }
}

void Process::Notify(std::string_view state) const {
  if (!UnderSystemd()) return;
  sockaddr_un address{.sun_family = AF_UNIX};
  const size_t size = std::string_view(std::getenv("NOTIFY_SOCKET"))
                          .copy(address.sun_path, sizeof(address.sun_path));
  if (address.sun_path[0] == '@') address.sun_path[0] = '\0';  // The abstract namespace.
  const Socket datagrams(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  sendto(datagrams.fd(), state.data(), state.size(), 0, reinterpret_cast<sockaddr*>(&address),
         offsetof(sockaddr_un, sun_path) + size);
}

void Process::Exit(int status) const {
  if (!written_pid_file_.empty()) unlink(written_pid_file_.c_str());
  std::_Exit(status);
}

}  // namespace baton

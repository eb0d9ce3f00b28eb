#include "harness/process.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <climits>
#include <csignal>
#include <cstdlib>
#include <ctime>

#include "base/file_system.h"
#include "base/numbers.h"
#include "base/text.h"
#include "harness/descriptor.h"
#include "harness/scratch.h"

namespace baton::harness {
namespace {

constexpr int kCannotRun = 127;

// Resolves the folder only: Redis takes its role from the name of the link that it is run by.
std::optional<std::string> AsProgram(const std::string& path) {
  struct stat info {};
  char folder[PATH_MAX];
  if (stat(path.c_str(), &info) != 0 || !S_ISREG(info.st_mode) || access(path.c_str(), X_OK) != 0 ||
      realpath(FolderOf(path).c_str(), folder) == nullptr) {
    return std::nullopt;
  }
  return JoinPath(folder, NameOf(path));
}

std::vector<std::string> EnvironmentWith(const std::vector<std::string>& changes) {
  std::vector<std::string> result = changes;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text = *entry;
    const std::string_view name = text.substr(0, text.find('=') + 1);
    const auto replaces = [&](const std::string& change) { return change.starts_with(name); };
    if (std::ranges::none_of(changes, replaces)) result.emplace_back(text);
  }
  return result;
}

std::vector<char*> Pointers(std::vector<std::string>& strings) {
  std::vector<char*> pointers(strings.size() + 1, nullptr);
  std::ranges::transform(strings, pointers.begin(), [](std::string& text) { return text.data(); });
  return pointers;
}

Result<Descriptor> OpenStream(const std::string& path, int flags) {
  Descriptor file(open(path.empty() ? "/dev/null" : path.c_str(), flags | O_CLOEXEC, 0644));
  if (!file.is_open()) return SystemError("open", path, errno);
  return file;
}

// Sets the soft limit only, so that it can be lifted again.
bool SetFileSizeLimit(pid_t pid, std::optional<uint64_t> bytes) {
  rlimit limit{};
  if (prlimit(pid, RLIMIT_FSIZE, nullptr, &limit) != 0) return false;
  limit.rlim_cur = bytes.value_or(limit.rlim_max);
  return prlimit(pid, RLIMIT_FSIZE, &limit, nullptr) == 0;
}

// Runs between fork and exec, where another thread may have held any lock: system calls only.
bool PrepareChild(const ProcessOptions& options, const Descriptor (&streams)[3], pid_t parent) {
  setpgid(0, 0);
  if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent) return false;

  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, nullptr);
  signal(SIGINT, SIG_DFL);   // A shell ignores it in background jobs.
  signal(SIGXFSZ, SIG_IGN);  // So that a write past the limit fails instead of killing.

  for (int number = 0; number < 3; ++number) {
    if (dup2(streams[number].get(), number) < 0) return false;
  }
  if (options.file_size_limit && !SetFileSizeLimit(0, options.file_size_limit)) return false;
  return options.folder.empty() || chdir(options.folder.c_str()) == 0;
}

}  // namespace

Result<Process> Process::Start(const ProcessOptions& options) {
  std::vector<std::string> command = options.command;
  BATON_ASSIGN(command.at(0), FindProgram(command.at(0)));
  std::vector<std::string> environment = EnvironmentWith(options.environment);
  const std::vector<char*> argv = Pointers(command);
  const std::vector<char*> envp = Pointers(environment);

  constexpr int kAppend = O_WRONLY | O_CREAT | O_APPEND;
  Descriptor streams[3];
  BATON_ASSIGN(streams[0], OpenStream(options.input, O_RDONLY));
  BATON_ASSIGN(streams[1], OpenStream(options.output, kAppend));
  const std::string& errors = options.errors.empty() ? options.output : options.errors;
  BATON_ASSIGN(streams[2], OpenStream(errors, kAppend));

  // A successful exec closes this pipe; a failed one sends its errno through it.
  int ends[2];
  if (pipe2(ends, O_CLOEXEC) != 0) return SystemError("start", command[0], errno);
  const Descriptor from_child(ends[0]);
  Descriptor to_parent(ends[1]);

  const pid_t parent = getpid();
  const pid_t pid = fork();
  if (pid < 0) return SystemError("start", command[0], errno);
  if (pid == 0) {
    if (PrepareChild(options, streams, parent)) execve(argv[0], argv.data(), envp.data());
    const int error = errno;
    [[maybe_unused]] const ssize_t written = write(to_parent.get(), &error, sizeof error);
    _exit(kCannotRun);
  }

  Process process(pid);
  to_parent.Close();
  int error = 0;
  if (read(from_child.get(), &error, sizeof error) > 0) {
    return SystemError("start", command[0], error);
  }
  return process;
}

Process::~Process() {
  if (pid_ == 0) return;
  Kill();
  waitpid(pid_, nullptr, 0);
}

std::optional<int> Process::exit_code() const {
  siginfo_t info{};
  if (waitid(P_PID, pid_, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid == 0) {
    return std::nullopt;
  }
  return info.si_code == CLD_EXITED ? info.si_status : 128 + info.si_status;
}

Result<int> Process::Wait(Millis timeout) const {
  const auto ended = [this] { return exit_code().has_value(); };
  BATON_TRY(WaitUntil(fmt::format("process {} to end", pid_), ended, timeout));
  return *exit_code();
}

void Process::Signal(int signal) const { kill(pid_, signal); }

void Process::Kill() const {
  kill(-pid_, SIGKILL);
  Signal(SIGKILL);  // In case it has left its group.
  siginfo_t info{};
  while (waitid(P_PID, pid_, &info, WEXITED | WNOWAIT) != 0 && errno == EINTR) {
  }
}

Status Process::LimitFileSize(std::optional<uint64_t> bytes) const {
  if (!SetFileSizeLimit(pid_, bytes)) return SystemError("limit the file size", "", errno);
  return {};
}

Result<Micros> Process::CpuTime() const {
  clockid_t clock = 0;
  timespec time{};
  if (clock_getcpuclockid(pid_, &clock) != 0 || clock_gettime(clock, &time) != 0) {
    return Invalid(fmt::format("cannot read the CPU time of process {}", pid_));
  }
  return Micros(Seconds(time.tv_sec)) + Micros(time.tv_nsec / 1000);
}

Result<uint64_t> Process::ResidentBytes() const {
  const std::string path = fmt::format("/proc/{}/statm", pid_);
  BATON_ASSIGN(const std::string text, ReadWholeFile(SystemFiles(), path));
  const auto fields = Split(text, ' ');
  const auto pages = fields.size() > 1 ? ParseUnsigned(fields[1]) : std::nullopt;
  if (!pages) return Error{.code = ErrorCode::kCorrupt, .cause = "no resident size", .place = path};
  return *pages * sysconf(_SC_PAGESIZE);
}

Result<std::string> FindProgram(const std::string& name) {
  std::vector<std::string> candidates;
  if (name.find('/') != name.npos) {
    candidates.push_back(name);
  } else {
    char self[PATH_MAX];
    if (realpath("/proc/self/exe", self)) candidates.push_back(JoinPath(FolderOf(self), name));
    const char* path = std::getenv("PATH");
    for (const std::string_view folder : Split(path ? path : "", ':')) {
      if (!folder.empty()) candidates.push_back(JoinPath(folder, name));
    }
  }
  for (const std::string& candidate : candidates) {
    if (auto program = AsProgram(candidate)) return *program;
  }
  return Error{.code = ErrorCode::kNotFound, .cause = "no such program", .place = name};
}

Result<ProgramResult> RunProgram(std::vector<std::string> command, std::string_view input,
                                 Millis timeout) {
  BATON_ASSIGN(const auto scratch, ScratchFolder::Create());
  const ProcessOptions options{.command = std::move(command),
                               .input = scratch.Path("input"),
                               .output = scratch.Path("output"),
                               .errors = scratch.Path("errors")};
  BATON_TRY(WriteFile(options.input, input));
  BATON_ASSIGN(const auto process, Process::Start(options));
  ProgramResult result;
  BATON_ASSIGN(result.exit_code, process.Wait(timeout));
  BATON_ASSIGN(result.output, ReadWholeFile(SystemFiles(), options.output));
  BATON_ASSIGN(result.errors, ReadWholeFile(SystemFiles(), options.errors));
  return result;
}

}  // namespace baton::harness

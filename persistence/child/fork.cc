#include "child/fork.h"

#include <fmt/core.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <thread>

namespace baton {
namespace {

constexpr Millis kParentsHeadStart{3};

void CloseRange(unsigned first, unsigned last) {
  if (first > last || close_range(first, last, 0) == 0) return;
  // Kernels before 5.9.
  const auto most = static_cast<unsigned>(sysconf(_SC_OPEN_MAX));
  for (unsigned fd = first; fd <= std::min(last, most); ++fd) close(static_cast<int>(fd));
}

// A child that held on to listeners, clients or claims would keep them alive past their time.
void CloseAllBut(std::vector<int> kept) {
  std::sort(kept.begin(), kept.end());
  unsigned first = STDERR_FILENO + 1;
  for (const int fd : kept) {
    CloseRange(first, fd - 1);
    first = fd + 1;
  }
  CloseRange(first, ~0U);
}

[[noreturn]] void BeChild(pid_t parent, FunctionRef<Status()> work, std::vector<int> descriptors,
                          const Socket& report, const sigset_t& signals) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (getppid() != parent) _exit(1);
  // The kernel often starts it on the parent's core, ahead of the parent and its waiting clients.
  // It wakes on a free core if there is one.
  std::this_thread::sleep_for(kParentsHeadStart);
  for (const int signal : {SIGINT, SIGTERM}) std::signal(signal, SIG_DFL);
  pthread_sigmask(SIG_SETMASK, &signals, nullptr);
  descriptors.push_back(report.fd());
  CloseAllBut(std::move(descriptors));

  const Status status = work();
  if (!status.ok()) (void)report.Send(status.error().Describe());
  _exit(status.ok() ? 0 : 1);
}

}  // namespace

Result<pid_t> ForkChild(FunctionRef<Status()> work, std::vector<int> descriptors,
                        const Socket& report) {
  // Until the child has reset its handlers, a signal to it would be taken for one to the parent.
  sigset_t all;
  sigset_t usual;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &usual);
  const pid_t parent = getpid();
  const pid_t pid = fork();
  const int fork_error = errno;
  if (pid == 0) BeChild(parent, work, std::move(descriptors), report, usual);
  pthread_sigmask(SIG_SETMASK, &usual, nullptr);
  if (pid > 0) return pid;

  Error error = SystemError("fork", {}, fork_error);
  if (fork_error == ENOMEM) error.remedy = "free memory, or set vm.overcommit_memory to 1";
  return error;
}

void KillChild(pid_t child) { kill(child, SIGKILL); }

Status ReapChild(pid_t child, const std::string& report) {
  int wait_status = 0;
  while (waitpid(child, &wait_status, 0) < 0 && errno == EINTR) {
  }
  if (WIFEXITED(wait_status) && WEXITSTATUS(wait_status) == 0) return {};
  if (!WIFSIGNALED(wait_status)) return Error{.code = ErrorCode::kIo, .cause = report};
  return Error{.code = ErrorCode::kIo,
               .cause = fmt::format("the child process was ended by signal {} ({})",
                                    WTERMSIG(wait_status), strsignal(WTERMSIG(wait_status)))};
}

}  // namespace baton

#pragma once

#include <sys/types.h>

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/result.h"
#include "harness/wait.h"

namespace baton::harness {

struct ProcessOptions {
  std::vector<std::string> command;  // The program, looked up as by FindProgram, and its arguments.
  std::string folder;                // Where it runs; by default where the caller does.
  std::string input;                 // The file on standard input; by default none.
  std::string output;                // The file that standard output is appended to.
  std::string errors;                // Likewise for standard error; by default `output`.
  std::vector<std::string> environment;     // "NAME=value", on top of the caller's.
  std::optional<uint64_t> file_size_limit;  // See Process::LimitFileSize.
};

// A child in a process group of its own, so that Ctrl-C on the terminal does not reach it. It is
// killed when this object goes, and by the kernel when the *thread* that started it ends.
class Process {
 public:
  static Result<Process> Start(const ProcessOptions& options);
  Process(Process&& other) noexcept : pid_(std::exchange(other.pid_, 0)) {}
  ~Process();

  pid_t pid() const { return pid_; }
  // Nothing while it runs. As in a shell, death by a signal is 128 plus the signal.
  std::optional<int> exit_code() const;
  Result<int> Wait(Millis timeout = kPatience) const;

  // Signals the process alone.
  void Signal(int signal) const;
  // Kills the process and its children, as the loss of a machine would, and waits until it is gone.
  void Kill() const;

  // Makes writes that would grow any file past `bytes` fail as on a full disk, its output files
  // included. Nothing lifts the limit.
  Status LimitFileSize(std::optional<uint64_t> bytes) const;

  // User and system time of all its threads so far, without that of its children.
  Result<Micros> CpuTime() const;
  Result<uint64_t> ResidentBytes() const;

 private:
  explicit Process(pid_t pid) : pid_(pid) {}

  // The child is reaped only in the destructor, so the id can never name another process.
  pid_t pid_;
};

// The absolute path of a program. A bare name is looked for beside the running program, where the
// build puts Baton's programs and the links to Redis, and then on $PATH.
Result<std::string> FindProgram(const std::string& name);

struct ProgramResult {
  int exit_code = 0;
  std::string output;
  std::string errors;
};

// Runs a program to its end, with `input` on its standard input.
Result<ProgramResult> RunProgram(std::vector<std::string> command, std::string_view input = {},
                                 Millis timeout = kPatience);

}  // namespace baton::harness

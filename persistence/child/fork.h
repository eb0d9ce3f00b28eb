#pragma once

#include <sys/types.h>

#include <string>
#include <vector>

#include "base/function_ref.h"
#include "base/result.h"
#include "io/socket.h"

// The system's side of a forked child.
namespace baton {

// Runs `work` in a copy of this process, which keeps only `descriptors` and `report` open and dies
// with its parent. If the work fails, the child sends the reason to `report`.
Result<pid_t> ForkChild(FunctionRef<Status()> work, std::vector<int> descriptors,
                        const Socket& report);

void KillChild(pid_t child);

// Waits until the child is gone, and says how it ended. `report` is what it has sent.
Status ReapChild(pid_t child, const std::string& report);

}  // namespace baton

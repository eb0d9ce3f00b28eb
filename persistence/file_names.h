#pragma once

#include <sys/types.h>

#include <string>
#include <string_view>

#include "base/file_system.h"
#include "base/result.h"

// Names in the data folder. Those of temporary files carry their writer's process id, as in Redis.
namespace baton {

// "temp-<pid>.rdb", for a save.
std::string TempSnapshotName(pid_t pid);
// "temp-<number>.<pid>.<extension>", with a new number each time.
std::string NewTempName(std::string_view extension);

// Removes the temporary files whose writer is gone. Other servers may share the folder.
void RemoveAbandonedTempFiles(FileSystem& files);

// For settings that name a file in the data folder.
Status CheckFileName(std::string_view name);

}  // namespace baton

#pragma once

#include <sys/types.h>

#include <string>
#include <string_view>

#include "base/file_system.h"
#include "base/result.h"

// Temporary files in the data folder carry their writer's process id, as Redis's do.
namespace baton {

// "temp-<pid>.rdb", for a save.
std::string TempSnapshotName(pid_t pid);
// "temp-<number>.<pid>.<extension>", with a new number each time.
std::string NewTempName(std::string_view extension);

// Removes those in the working folder whose writer is gone. Other servers may share the folder.
void RemoveAbandonedTempFiles(FileSystem& files);

// For settings that name a file in the data folder.
Status CheckFileName(std::string_view name);

}  // namespace baton

#pragma once

#include <string>

#include "base/file_system.h"
#include "keyspace/keyspace.h"
#include "rdb/save.h"

namespace baton {

enum class BaseForm { kRdb, kCommands };

// Writes the keyspace as the base of an AOF, and syncs it. Blocks, and can run in a forked child.
// The command form takes only the time and on_progress from `options`. After a failure the caller
// removes the file.
Status WriteBaseFile(FileSystem& files, const std::string& path, const Keyspace& keyspace,
                     BaseForm form, const rdb::SaveOptions& options, bool write_back);

// The command form alone, in local batches.
Status WriteAsCommands(const Keyspace& keyspace, ByteSink& sink, const rdb::SaveOptions& options);

}  // namespace baton

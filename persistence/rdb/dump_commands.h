#pragma once

#include <cstdint>

namespace baton {
class Engine;
}

namespace baton::rdb {

// Adds DUMP and RESTORE. Each DUMP reads the two settings, which must outlive the engine's use.
void RegisterDumpCommands(Engine& engine, const int64_t& version, const bool& compress);

}  // namespace baton::rdb

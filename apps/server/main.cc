#include <fmt/core.h>

#include <string>
#include <vector>

#include "base/version.h"
#include "server/instance.h"

namespace baton {
namespace {

constexpr std::string_view kUsage = R"(Usage: baton-server [redis.conf] [--setting value ...]
       baton-server [redis.conf] [--setting value ...] --check-config
       baton-server --version | --help

A primary/replica in-memory data server that works with Redis's clients, config files and data
files. Flags win over the file, and "-" reads settings from standard input.

--check-config reads the settings, and the ACL file and certificates that they name, as a start
would. It changes nothing, opens no port, and exits with 0 if they are valid and 1 if not.

Examples:
  baton-server conf/primary.conf --dir /var/lib/baton
  baton-server --port 6380 --dir replica --replicaof 127.0.0.1 6379 --appendonly yes
)";

}  // namespace
}  // namespace baton

int main(int argc, char** argv) {
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  const std::string only = arguments.size() == 1 ? arguments[0] : "";
  if (only == "--help" || only == "-h") {
    fmt::print("{}", baton::kUsage);
  } else if (only == "--version" || only == "-v") {
    fmt::print("Baton server v={} redis_version={}\n", baton::BatonVersion(), baton::kRedisVersion);
  } else {
    baton::Instance(baton::SystemFiles()).Run(arguments);
  }
}

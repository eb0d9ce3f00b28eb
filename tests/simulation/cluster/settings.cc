#include "simulation/cluster/settings.h"

#include "simulation/system/fork.h"

namespace baton::sim {
namespace {

// Each is given to one server in three.
constexpr std::string_view kOddities[] = {
    "--aof-use-rdb-preamble no",
    "--aof-timestamp-enabled yes",
    "--auto-aof-rewrite-min-size 16kb",
    "--no-appendfsync-on-rewrite yes",
    "--rdbcompression no",
    "--repl-diskless-sync-delay 1",
    "--repl-ping-replica-period 2",
    "--replica-serve-stale-data no",
    "--hash-max-listpack-entries 3",
    "--set-max-intset-entries 3",
    "--set-max-listpack-entries 3",
    "--zset-max-listpack-entries 3",
    "--list-max-listpack-size 3",
    "--stream-node-max-entries 3",
};

std::string_view YesOrNo(bool yes) { return yes ? "yes" : "no"; }

}  // namespace

Settings Settings::Draw(World& world, int replicas_to_ack) {
  Settings settings{
      .aof = !world.OneIn(3),
      .fsync = world.OneOf({"always", "everysec", "no"}),
      .cuts_corrupt_tail = world.OneIn(2),
      .saves = !world.OneIn(3),
      .diskless_sync = world.OneIn(2),
      .diskless_load = world.OneIn(3),
      .verifies_first = world.OneIn(3),
      .backlog_size = world.OneOf<uint64_t>({1, 1 << 10, 16 << 10, 1 << 20}),
      .backlog_disk_size = world.OneOf<uint64_t>({0, 1 << 20, 1 << 30, 1 << 30}),
      .other_flags = {"--bind 127.0.0.1", "--maxclients 100", "--databases 4",
                      "--shutdown-timeout 1", "--repl-ping-replica-period 1",
                      "--repl-diskless-sync-delay 0", "--min-replicas-ack-timeout 500",
                      fmt::format("--repl-timeout {}", kReplicationTimeout.count()),
                      fmt::format("--min-replicas-to-ack {}", replicas_to_ack)}};
  for (const std::string_view flag : kOddities) {
    if (world.OneIn(3)) settings.other_flags.emplace_back(flag);
  }
  return settings;
}

std::vector<std::string> Settings::Flags() const {
  std::vector<std::string> flags = {
      fmt::format("--replicaof {}", replicaof),
      fmt::format("--appendonly {}", YesOrNo(aof)),
      fmt::format("--appendfsync {}", fsync),
      fmt::format("--aof-load-corrupt-tail-max-size {}", cuts_corrupt_tail ? "100mb" : "0"),
      fmt::format("--save {}", saves ? "2 20" : "''"),
      fmt::format("--repl-diskless-sync {}", YesOrNo(diskless_sync)),
      fmt::format("--repl-diskless-load {}", diskless_load ? "swapdb" : "disabled"),
      fmt::format("--repl-load-mode {}", verifies_first ? "verify-first" : "swap"),
      fmt::format("--repl-backlog-size {}", backlog_size),
      fmt::format("--repl-backlog-disk-size {}", backlog_disk_size)};
  flags.insert(flags.end(), other_flags.begin(), other_flags.end());
  return flags;
}

}  // namespace baton::sim

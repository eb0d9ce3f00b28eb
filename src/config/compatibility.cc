#include "config/compatibility.h"

#include <fmt/core.h>

#include <memory>
#include <optional>

#include "base/numbers.h"
#include "base/text.h"

namespace baton {
namespace {

// --- Without effect. The defaults are those of Redis 7.2, or of the release that has them. ---

constexpr BoolSetting On(std::string_view name, std::string_view alias = {}) {
  return {name, alias, true};
}
constexpr BoolSetting Off(std::string_view name, std::string_view alias = {}) {
  return {name, alias, false};
}

constexpr BoolSetting kSwitches[] = {
    Off("activedefrag"),
    On("activerehashing"),
    Off("always-show-logo"),
    Off("aof-disable-auto-gc"),
    On("cluster-allow-pubsubshard-when-down"),
    Off("cluster-allow-reads-when-down"),
    On("cluster-allow-replica-migration"),
    Off("cluster-bus-port-protected-mode"),
    Off("cluster-replica-no-failover", "cluster-slave-no-failover"),
    On("cluster-require-full-coverage"),
    On("crash-log-enabled"),
    On("crash-memcheck-enabled"),
    On("disable-thp"),
    Off("dual-channel-replication-enabled"),
    On("dynamic-hz"),
    Off("enable-debug-assert"),
    Off("extended-redis-compatibility"),
    Off("hide-user-data-from-log"),
    Off("io-threads-do-reads"),
    On("jemalloc-bg-thread"),
    Off("key-memory-histograms"),
    On("lazyexpire-nested-arbitrary-keys"),
    Off("lazyfree-lazy-expire"),
    Off("lazyfree-lazy-server-del"),
    Off("lazyfree-lazy-user-del"),
    On("lua-replicate-commands"),
    Off("mptcp"),
    Off("repl-mptcp"),
    On("repl-rdb-channel"),
    Off("replica-ignore-disk-write-errors"),
    Off("replica-lazy-flush", "slave-lazy-flush"),
    On("set-proc-title"),
    Off("tls-cluster"),
    Off("use-exit-on-panic"),
    Off("vset-force-single-threaded-execution"),
};

constexpr IntSetting Number(std::string_view name, int64_t initial, std::string_view alias = {}) {
  return {.name = name, .alias = alias, .initial = initial, .max = INT64_MAX};
}
constexpr IntSetting Ranged(std::string_view name, int64_t initial, int64_t min,
                            int64_t max = INT32_MAX) {
  return {.name = name, .initial = initial, .min = min, .max = max};
}
// -1 switches it off.
constexpr IntSetting Threshold(std::string_view name, int64_t initial) {
  return {.name = name, .initial = initial, .min = -1, .max = INT64_MAX};
}
constexpr IntSetting Size(std::string_view name, int64_t initial) {
  return {.name = name, .initial = initial, .max = INT64_MAX, .notation = Notation::kBytes};
}

constexpr IntSetting kNumbers[] = {
    Ranged("active-defrag-cycle-max", 25, 1, 99),
    Ranged("active-defrag-cycle-min", 1, 1, 99),
    Ranged("active-defrag-cycle-us", 500, 0, 100000),
    Size("active-defrag-ignore-bytes", 100 << 20),
    Ranged("active-defrag-max-scan-fields", 1000, 1),
    Ranged("active-defrag-threshold-lower", 10, 0, 1000),
    Ranged("active-defrag-threshold-upper", 100, 0, 1000),
    Ranged("active-expire-effort", 1, 1, 10),
    Number("array-slice-size", 4096),
    Number("array-sparse-kmax", 10),
    Number("array-sparse-kmin", 5),
    Number("backup-sealed-ttl", 0),
    Ranged("cluster-announce-bus-port", 0, 0, 65535),
    Ranged("cluster-announce-client-port", 0, 0, 65535),
    Ranged("cluster-announce-client-tls-port", 0, 0, 65535),
    Ranged("cluster-announce-port", 0, 0, 65535),
    Ranged("cluster-announce-tls-port", 0, 0, 65535),
    Number("cluster-blacklist-ttl", 60),
    Ranged("cluster-compatibility-sample-ratio", 0, 0, 100),
    Ranged("cluster-databases", 1, 1),
    Size("cluster-link-sendbuf-limit", 0),
    Ranged("cluster-manual-failover-timeout", 5000, 1),
    Number("cluster-migration-barrier", 1),
    Number("cluster-node-timeout", 15000),
    Number("cluster-ping-interval", 0),
    Ranged("cluster-port", 0, 0, 65535),
    Number("cluster-replica-validity-factor", 10, "cluster-slave-validity-factor"),
    Size("cluster-slot-migration-handoff-max-lag-bytes", 1 << 20),
    Number("cluster-slot-migration-log-max-len", 1000),
    Number("cluster-slot-migration-max-archived-tasks", 32),
    Number("cluster-slot-migration-sync-buffer-drain-timeout", 60000),
    Number("cluster-slot-migration-write-pause-timeout", 10000),
    Number("commandlog-large-reply-max-len", 128),
    Number("commandlog-large-request-max-len", 128),
    Threshold("commandlog-reply-larger-than", 1 << 20),
    Threshold("commandlog-request-larger-than", 1 << 20),
    Number("events-per-io-thread", 2),
    Number("hash-max-template-entries", 0),
    Number("hash-min-template-entries", 0),
    Number("hash-rdb-load-max-template-entries", 0),
    Number("hash-rdb-load-min-template-entries", 0),
    Number("hash-rdb-load-template-disassembly-threshold", 0),
    Ranged("hz", 10, 0),
    Ranged("io-threads", 1, 1, 256),
    Ranged("key-load-delay", 0, INT32_MIN),
    Number("list-compress-depth", 0),
    Number("list-max-ziplist-entries", 512),
    Number("list-max-ziplist-value", 64),
    Size("loading-process-events-interval-bytes", 2 << 20),
    Ranged("lookahead", 16, 1),
    Ranged("max-new-connections-per-cycle", 10, 1, 1000),
    Ranged("max-new-tls-connections-per-cycle", 1, 1, 1000),
    Number("min-io-threads-avoid-copy-reply", 7),
    Number("min-string-size-avoid-copy-reply", 16384),
    Number("min-string-size-avoid-copy-reply-threaded", 65536),
    Ranged("prefetch-batch-max-size", 16, 0, 128),
    Ranged("rdb-key-save-delay", 0, INT32_MIN),
    Threshold("rdma-completion-vector", -1),
    Size("rdma-rx-size", 1 << 20),
    Size("replica-full-sync-buffer-limit", 0),
    Number("slowlog-entry-max-argc", 32),
    Number("slowlog-entry-max-string-len", 128),
    Number("stream-idmp-duration", 100),
    Number("stream-idmp-maxsize", 100),
    Number("watchdog-period", 0),
};

constexpr std::string_view kEndpointTypes[] = {"ip", "hostname", "unknown-endpoint"};
constexpr std::string_view kLogFormats[] = {"legacy", "logfmt", "json"};
constexpr std::string_view kTimeFormats[] = {"legacy", "iso8601", "milliseconds"};
constexpr std::string_view kModuleAccess[] = {"no", "yes", "local"};
constexpr std::string_view kOomAdjustments[] = {"no", "yes", "relative", "absolute"};
constexpr std::string_view kVersionChecks[] = {"strict", "relaxed"};
constexpr std::string_view kSanitizing[] = {"no", "yes", "clients"};

// The first choice is the default.
constexpr EnumSetting<size_t> kChoices[] = {
    {.name = "cluster-preferred-endpoint-type", .choices = kEndpointTypes},
    {.name = "enable-module-command", .choices = kModuleAccess, .change = Change::kAtStart},
    {.name = "log-format", .choices = kLogFormats},
    {.name = "log-timestamp-format", .choices = kTimeFormats},
    {.name = "oom-score-adj", .choices = kOomAdjustments},
    {.name = "rdb-version-check", .choices = kVersionChecks},
    {.name = "sanitize-dump-payload", .choices = kSanitizing},
};

constexpr TextSetting kTexts[] = {
    {"aof_rewrite_cpulist", "aof-rewrite-cpulist"},
    {"availability-zone"},
    {.name = "backupdirname", .initial = "backupdir", .change = Change::kAtStart},
    {"bgsave_cpulist", "bgsave-cpulist"},
    {"bio_cpulist", "bio-cpulist"},
    {"cluster-announce-client-ipv4"},
    {"cluster-announce-client-ipv6"},
    {"cluster-announce-hostname"},
    {"cluster-announce-human-nodename"},
    {"cluster-announce-ip"},
    {.name = "cluster-config-file", .initial = "nodes.conf", .change = Change::kAtStart},
    {.name = "cluster-config-save-behavior", .initial = "sync"},
    {"debug-context"},
    {"ignore-warnings"},
    {.name = "proc-title-template", .initial = "{title} {listen-addr} {server-mode}"},
    {"server_cpulist", "server-cpulist"},
    {.name = "slot-migration-max-failover-repl-bytes", .initial = "0"},
};

template <typename Setting>
void AddInert(Config& config, const Setting& setting) {
  config.Add(setting);
  config.items().back()->inert = true;
}

struct WordList {
  std::string_view name;
  std::string_view initial;
  bool numbers = false;
};

constexpr WordList kLists[] = {
    {"cluster-slot-stats-enabled", "no"},
    {"oom-score-adj-values", "0 200 800", true},
    {"rdma-bind"},
};

CustomSetting AsSetting(const WordList& list) {
  const auto value = std::make_shared<std::string>(list.initial);
  const auto set = [value, numbers = list.numbers](std::string_view text) -> Status {
    for (const std::string_view word : Split(text, ' ')) {
      if (numbers && !text.empty() && !ParseDouble(word)) {
        return Invalid("arguments must be numbers");
      }
    }
    *value = ToLower(text);
    return {};
  };
  return {.name = list.name, .many_words = true, .set = set, .get = [value] { return *value; }};
}

// --- Refused ---

struct Unsupported {
  std::string_view name;
  std::optional<std::string_view> harmless;  // Nothing for a directive that always matters.
  std::string_view reason;
};

constexpr std::string_view kNoOldLua = "Baton gives scripts no getfenv, setfenv or newproxy";

constexpr Unsupported kUnsupported[] = {
    {"cluster-enabled", "no", "Baton has no cluster mode"},
    {"gopher-enabled", "no", "Baton does not speak Gopher"},
    {"hash-seed", "", "Baton's SCAN cursors do not carry over to another process"},
    {"import-mode", "no", "Baton has no import mode, and would let keys expire"},
    {"loadmodule", {}, "Baton cannot load modules"},
    {"locale-collate", "", "Baton orders text by its bytes"},
    {"lua-enable-deprecated-api", "no", kNoOldLua},
    {"lua-enable-insecure-api", "no", kNoOldLua},
    {"preload-file", "", "Baton loads only its own dump file or AOF; copy the file there"},
    {"propagation-error-behavior", "ignore", "Baton does not exit when a replicated command fails"},
    {"rdb-del-sync-files", "no", "Baton may keep the snapshot of a sync on disk"},
    {"rdma-port", "0", "Baton does not speak RDMA"},
    {"sentinel", {}, "Baton is no Sentinel; redis-sentinel can monitor it"},
    {"socket-mark-id", "0", "Baton does not mark its sockets"},
    {"tls-auth-clients-user", "off", "Baton does not log clients in by their certificates"},
    {"tls-auto-reload-interval", "0", "Baton reads its certificates again only at CONFIG SET"},
};

Status CheckHarmless(const Unsupported& setting, std::string_view text) {
  const auto& [name, harmless, reason] = setting;
  if (harmless &&
      (EqualsIgnoreCase(text, *harmless) || (harmless == "0" && ParseByteSize(text) == 0U))) {
    return {};
  }
  return Error{.code = ErrorCode::kUnsupported,
               .cause = std::string(reason),
               .remedy = harmless ? fmt::format("only {} is accepted", Quote(*harmless))
                                  : "remove the line"};
}

void AddUnsupported(Config& config, const Unsupported& setting) {
  config.Add(CustomSetting{
      .name = setting.name,
      .many_words = !setting.harmless,
      .directive = !setting.harmless,
      .set = [&setting](std::string_view text) { return CheckHarmless(setting, text); },
      .get = [&setting] { return std::string(setting.harmless.value_or("")); }});
}

}  // namespace

void RegisterCompatibilitySettings(Config& config) {
  for (const auto& setting : kSwitches) AddInert(config, setting);
  for (const auto& setting : kNumbers) AddInert(config, setting);
  for (const auto& setting : kChoices) AddInert(config, setting);
  for (const auto& setting : kTexts) AddInert(config, setting);
  for (const auto& list : kLists) AddInert(config, AsSetting(list));
  for (const auto& setting : kUnsupported) AddUnsupported(config, setting);

  config.AddSpelling("primaryauth", "masterauth");
  config.AddSpelling("primaryuser", "masteruser");
  config.AddSpelling("commandlog-execution-slower-than", "slowlog-log-slower-than");
  config.AddSpelling("commandlog-slow-execution-max-len", "slowlog-max-len");
}

}  // namespace baton

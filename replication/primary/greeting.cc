#include "primary/greeting.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>

#include "base/numbers.h"
#include "base/text.h"
#include "log/history.h"
#include "replica/handshake.h"
#include "wire/block_header.h"

namespace baton {
namespace {

constexpr uint64_t kFirstValkeyWithOwnRdb = 9;

// The address becomes a field of INFO's replica line, which Sentinel splits at commas.
bool CanBeHost(std::string_view text) {
  constexpr size_t kLongestHost = 255;
  return text.size() <= kLongestHost && std::all_of(text.begin(), text.end(), [](unsigned char c) {
           return std::isalnum(c) || std::string_view(".-_:%").find(c) != std::string_view::npos;
         });
}

}  // namespace

void Greeting::TakeOption(Args& args) {
  if (args.Take("listening-port")) {
    endpoint.port = static_cast<int>(args.NextIntIn(0, 65535, kNotAnInteger));
  } else if (args.Take("ip-address")) {
    const std::string_view host = args.Next();
    if (!CanBeHost(host)) return args.Fail(Reply::Error("ERR REPLCONF ip-address is not a host"));
    endpoint.host = host;
  } else if (args.Take("capa")) {
    const std::string_view capability = args.Next();
    takes_mark |= EqualsIgnoreCase(capability, "eof");
    takes_new_id |= EqualsIgnoreCase(capability, "psync2");
    takes_blocks |= EqualsIgnoreCase(capability, kBlocksCapability);
    acks_eagerly |= EqualsIgnoreCase(capability, kEagerAckCapability);
    lossless_failover |= EqualsIgnoreCase(capability, kLosslessCapability);
  } else if (args.Take(kOtherIdsOption)) {
    const auto ids = Split(args.Next(), ',');
    if (!std::all_of(ids.begin(), ids.end(), IsHistoryId)) {
      return args.Fail(Reply::Error("ERR REPLCONF other-ids takes history ids, joined by commas"));
    }
    other_ids.assign(ids.begin(), ids.end());
  } else if (args.Take("version")) {
    const std::string_view version = args.Next();
    const auto major = ParseUnsigned(version.substr(0, version.find('.')));
    if (!major) return args.Fail(Reply::Error("ERR Unrecognized version format"));
    // Baton's replicas name a version of Valkey too, for the sake of Valkey's primaries.
    const bool valkey = *major >= kFirstValkeyWithOwnRdb && !acks_eagerly;
    form.dialect = valkey ? rdb::Dialect::kValkey : rdb::Dialect::kRedis;
  } else if (args.Take("rdb-only")) {
    snapshot_only = args.NextIntIn(0, 1) == 1;
  } else if (args.Take("rdb-filter-only")) {
    const std::string_view wanted = args.Next();
    form.without_libraries = wanted.empty();
    form.without_keys = wanted.empty() || EqualsIgnoreCase(wanted, "functions");
    if (form.without_keys) return;
    args.Fail(Reply::Error(fmt::format("ERR Unsupported rdb-filter-only option: {}", wanted)));
  } else {
    args.Fail(Reply::Error(fmt::format("ERR Unrecognized REPLCONF option: {}", args.Peek())));
  }
}

}  // namespace baton

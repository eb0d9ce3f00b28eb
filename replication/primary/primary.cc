#include "primary/primary.h"

#include <algorithm>

#include "base/log.h"
#include "base/text.h"
#include "engine/call.h"

namespace baton {
namespace {

constexpr IntSetting kPingPeriod{
    .name = "repl-ping-replica-period", .alias = "repl-ping-slave-period", .initial = 10, .min = 1};
constexpr IntSetting kBacklogLifetime{.name = "repl-backlog-ttl", .initial = 3600};
constexpr BoolSetting kNagle{.name = "repl-disable-tcp-nodelay"};

constexpr std::string_view kPing = "*1\r\n$4\r\nPING\r\n";
constexpr std::string_view kGetAck = "*3\r\n$8\r\nREPLCONF\r\n$6\r\nGETACK\r\n$1\r\n*\r\n";

}  // namespace

Primary::Primary(Engine& engine, Persistence& persistence, Replica& replica,
                 const OutputLimits& limits)
    : engine_(engine),
      persistence_(persistence),
      log_(persistence.log()),
      replica_(replica),
      limits_(limits),
      ping_period_(engine.config().Add(kPingPeriod)),
      backlog_lifetime_(engine.config().Add(kBacklogLifetime)),
      nagle_(engine.config().Add(kNagle)),
      full_syncs_(engine, persistence, followers_, replica.settings().timeout),
      last_needed_(engine.instant()) {
  AddCommands();
  AddInfo();
  engine.events().tick.Subscribe([this] { Tick(); });
  engine.events().client_left.Subscribe([this](Client& client) { Forget(client); });
  engine.events().stats_reset.Subscribe([this] { counts_ = {}; });
  log_.events().before_flush.Subscribe([this] { full_syncs_.Advance(); });
  log_.events().flushed.Subscribe([this] {
    for (const auto& follower : Followers(followers_)) follower->Pump();
  });
  log_.events().id_changing.Subscribe([this] {
    for (const auto& follower : Followers(followers_))
      follower->Drop("it must learn a new history id");
  });
}

void Primary::AddCommands() {
  const auto sync = [this](Call& call, Args /*args*/) -> Reply {
    if (auto refusal = RefuseSync(call.client())) return *refusal;
    AwaitFullSync(Attach(call.client(), /*uses_psync=*/false),
                  {FullSyncReason::kSyncCommand, "the replica asked with SYNC"});
    return Written{};
  };
  CommandTable& commands = engine_.commands();
  commands.Add("server", {"sync", 1, kAdmin | kNoScript | kNoMulti}, sync);
  commands.Add("server", {"psync", -3, kAdmin | kNoScript | kNoMulti},
               [this](Call& call, Args args) { return Psync(call, std::move(args)); });
  commands.Add("server", {"replconf", -1, kAdmin | kNoScript | kLoading | kStale | kAllowBusy},
               [this](Call& call, Args args) { return Replconf(call, std::move(args)); });
}

Reply Primary::Replconf(Call& call, Args args) {
  if (args.remaining() % 2 != 0) return kSyntaxError;
  // These two get no reply, except in a transaction, whose reply has a place for one.
  Reply silence = call.is_step() ? Reply::Ok() : Written{};
  if (args.Take("GETACK")) return silence;  // The link to the primary answers it.
  if (args.Take("ACK")) {
    const auto applied = ParseUnsigned(args.Next());
    const auto synced = args.Take("FACK") ? ParseUnsigned(args.Next()) : std::nullopt;
    if (Follower* follower = FollowerOf(call.client()); follower && applied) {
      follower->Acknowledge(*applied, synced);
      changed_.Emit();
    }
    return silence;
  }
  Greeting& greeting = greetings_[&call.client()];
  while (!args.done()) greeting.TakeOption(args);
  return args.Finish().value_or(Reply::Ok());
}

Reply Primary::Psync(Call& call, Args args) {
  const std::string_view id = args.Next();
  const int64_t wanted = args.NextInt();
  if (args.failed()) return *args.Finish();
  const Greeting& greeting = greetings_[&call.client()];
  if (args.Take("FAILOVER")) {
    if (!engine_.is_replica()) return Reply::Error("ERR PSYNC FAILOVER can't be sent to a master.");
    if (!EqualsIgnoreCase(id, log_.history().id)) {
      return Reply::Error("ERR PSYNC FAILOVER replid must match my replid.");
    }
    // It had caught up when it last acknowledged, but may have restarted since.
    if (greeting.lossless_failover && wanted > static_cast<int64_t>(log_.offset()) + 1) {
      return Reply::Error("ERR PSYNC FAILOVER offset is ahead of mine.");
    }
    log::Notice("Taking over from the primary, which asked for a failover");
    replica_.Promote();
  }
  if (auto refusal = RefuseSync(call.client())) return *refusal;

  const auto reason = WhyFullSync({log_.history(), log_.backlog().begin(), log_.offset()}, id,
                                  wanted, greeting.other_ids);
  Follower& follower = Attach(call.client(), /*uses_psync=*/true);
  if (reason) {
    counts_.not_continued += id != "?";
    AwaitFullSync(follower, *reason);
  } else {
    ++counts_.continued;
    follower.Continue(wanted - 1);
    log::Notice("Partial resynchronization request from {} accepted: it lacks {} bytes",
                follower.greeting().endpoint.ToString(), log_.offset() - (wanted - 1));
  }
  return Written{};
}

std::optional<Reply> Primary::RefuseSync(Client& client) {
  if (client.kind != ClientKind::kNormal || client.transport.socket() == nullptr) {
    return Reply::Error("ERR this connection cannot start to replicate");
  }
  if (engine_.pause().Has(Pause::Purpose::kFailover)) {
    return Reply::Error("NOMASTERLINK Can't SYNC while failing over");
  }
  if (engine_.is_replica() && !replica_.link_is_up()) {
    return Reply::Error("NOMASTERLINK Can't SYNC while not connected with my master");
  }
  if (client.outbox.holding() || client.subscriptions > 0) {
    return Reply::Error("ERR SYNC and PSYNC are invalid with pending output");
  }
  if (const Greeting& greeting = greetings_[&client];
      greeting.form.without_keys && !greeting.takes_mark) {
    return Reply::Error("ERR Filtered replica requires EOF capability");
  }
  return std::nullopt;
}

Follower& Primary::Attach(Client& client, bool uses_psync) {
  Greeting greeting = std::move(greetings_.extract(&client).mapped());
  greeting.uses_psync = uses_psync;
  const Socket& socket = *client.transport.socket();
  if (greeting.endpoint.host.empty()) greeting.endpoint.host = socket.Peer().host;
  if (nagle_) socket.SetNoDelay(false);
  if (followers_.empty()) last_ping_ = engine_.instant();
  // A backup is no reason to start keeping a backlog.
  if (!greeting.snapshot_only) log_.SetShared(true);
  return *followers_.emplace_back(std::make_shared<Follower>(engine_, log_, client, greeting));
}

void Primary::AwaitFullSync(const Follower& follower, const FullSyncReason& reason) {
  ++counts_.full;
  ++counts_.full_by_reason[reason.kind];
  log::Notice("Full resync for the replica {}, because {}", follower.greeting().endpoint.ToString(),
              reason.text);
  last_full_sync_reason_ = reason.text;
}

Follower* Primary::FollowerOf(const Client& client) const {
  for (const auto& follower : followers_) {
    if (&follower->client() == &client) return follower.get();
  }
  return nullptr;
}

void Primary::Forget(Client& client) {
  greetings_.erase(&client);
  Follower* follower = FollowerOf(client);
  if (follower == nullptr) return;
  log::Notice("Connection with replica {} lost", follower->greeting().endpoint.ToString());
  follower->Leave();
  std::erase_if(followers_, [&](const auto& one) { return one.get() == follower; });
  changed_.Emit();
}

void Primary::RequestAcks() {
  if (engine_.is_replica() || last_getack_end_ == log_.mark().position) return;
  const bool needed = std::any_of(followers_.begin(), followers_.end(), [&](const auto& follower) {
    return follower->counts() && !follower->greeting().acks_eagerly && !HasCaughtUp(*follower);
  });
  if (!needed) return;
  log_.AppendControl(kGetAck);
  last_getack_end_ = log_.mark().position;
}

bool Primary::HasCaughtUp(const Follower& follower) const {
  const bool ends_in_getack = last_getack_end_ == log_.mark().position;
  const bool excused = ends_in_getack && !follower.greeting().acks_eagerly;
  return follower.counts() && follower.acked() >= log_.offset() - (excused ? kGetAck.size() : 0);
}

void Primary::Tick() {
  for (const auto& follower : Followers(followers_)) {
    follower->Tick(Seconds(replica_.settings().timeout), limits_.replica());
  }
  const Instant now = engine_.instant();
  // The AOF records the stream in any case, and a replica may be promoted at any time.
  if (!followers_.empty() || engine_.is_replica() || engine_.loading() ||
      persistence_.aof().enabled()) {
    last_needed_ = now;
  } else if (log_.shared() && backlog_lifetime_ > 0 &&
             now - last_needed_ > Seconds(backlog_lifetime_)) {
    log::Notice("Replication backlog freed after {} seconds without replicas", backlog_lifetime_);
    log_.SetShared(false);
  }

  // A failover and a shutdown wait for the replicas to reach an offset that stands still.
  const Pause& pause = engine_.pause();
  if (pause.Has(Pause::Purpose::kFailover) || pause.Has(Pause::Purpose::kShutdown)) return;
  if (followers_.empty() || engine_.is_replica() || !log_.shared()) return;
  if (now - last_ping_ >= Seconds(ping_period_)) {
    log_.AppendControl(kPing);
    last_ping_ = now;
  }
}

void Primary::AddInfo() {
  engine_.info().Add(InfoSection::kReplication, [this](InfoWriter& info) {
    info.Field("connected_slaves", followers_.size());
    for (size_t i = 0; i < followers_.size(); ++i) {
      const Follower& follower = *followers_[i];
      const auto& [host, port] = follower.greeting().endpoint;
      info.Field(fmt::format("slave{}", i),
                 fmt::format("ip={},port={},state={},offset={},lag={}", host, port,
                             follower.state_name(), follower.acked().value_or(0),
                             follower.state_name() == "online" ? follower.lag().count() : 0));
    }
    if (!last_full_sync_reason_.empty())
      info.Field("last_full_sync_reason", last_full_sync_reason_);
  });
  engine_.info().Add(InfoSection::kStats, [this](InfoWriter& info) {
    info.Field("sync_full", counts_.full);
    info.Field("sync_partial_ok", counts_.continued);
    info.Field("sync_partial_err", counts_.not_continued);
    std::vector<std::string> reasons;
    for (size_t i = 0; i < FullSyncReason::kNames.size(); ++i) {
      reasons.push_back(fmt::format("{}={}", FullSyncReason::kNames[i], counts_.full_by_reason[i]));
    }
    info.Field("sync_full_reasons", Join(reasons, ","));
  });
}

}  // namespace baton

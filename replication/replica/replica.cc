#include "replica/replica.h"

#include "base/log.h"
#include "engine/call.h"

namespace baton {
namespace {

using Kind = Link::Failure::Kind;

constexpr Millis kFirstPause{50};
constexpr Seconds kLongestPause{1};
constexpr Seconds kLongestPauseAfterBadSnapshot{30};

constexpr std::string_view kNoWrites = "READONLY You can't write against a read only replica.";
constexpr std::string_view kStaleData =
    "MASTERDOWN Link with MASTER is down and replica-serve-stale-data is set to 'no'.";

// Nothing for NO ONE.
Result<std::optional<Endpoint>> ParsePrimary(std::string_view host, std::string_view port) {
  if (EqualsIgnoreCase(host, "no") && EqualsIgnoreCase(port, "one"))
    return std::optional<Endpoint>();
  const int64_t number = ParseInt(port).value_or(-1);
  if (number < 0 || number > 65535) return Invalid("Invalid master port");
  return std::optional(Endpoint{std::string(host), static_cast<int>(number)});
}

}  // namespace

Replica::Replica(Engine& engine, Loop& loop, const Server& server, Persistence& persistence)
    : engine_(engine),
      loop_(loop),
      server_(server),
      persistence_(persistence),
      settings_(engine.config()) {
  AddSetting();
  for (const auto* name : {"replica-read-only", "replica-serve-stale-data"}) {
    engine.config().OnChange(name, [this] {
      UpdateRefusals();
      return Status();
    });
  }
  // It runs during a sync, since the old data is whole until the swap, and so can be promoted.
  for (const auto* name : {"replicaof", "slaveof"}) {
    engine.commands().Add(
        "server", {name, 3, kAdmin | kNoScript | kStale | kLoading},
        [this](Call& call, Args args) { return ReplicaOf(call, std::move(args)); });
  }
  engine.info().Add(InfoSection::kReplication, [this](InfoWriter& info) { WriteInfo(info); });
  engine.events().started.Subscribe([this] { UpdateRefusals(); });
  engine.events().tick.Subscribe([this] { Tick(); });
  persistence.log().events().flushed.Subscribe([this] {
    if (link_) link_->Acknowledge();
  });
}

void Replica::AddSetting() {
  const auto set = [this](std::string_view text) -> Status {
    const size_t space = text.rfind(' ');
    if (space == std::string_view::npos) return Invalid("expected a host and a port");
    BATON_ASSIGN(primary_, ParsePrimary(text.substr(0, space), text.substr(space + 1)));
    return {};
  };
  const auto lines = [this]() -> std::vector<std::string> {
    if (!primary_) return {};
    return {fmt::format("{} {}", QuoteIfNeeded(primary_->host), primary_->port)};
  };
  engine_.config().Add(CustomSetting{
      .name = "replicaof",
      .alias = "slaveof",
      .many_words = true,
      .change = Change::kAtStart,
      .set = set,
      .get =
          [this] { return primary_ ? fmt::format("{} {}", primary_->host, primary_->port) : ""; },
      .lines = lines,
      .unset = "no one"});
}

Reply Replica::ReplicaOf(Call& call, Args args) {
  if (persistence_.loading().data_absent() && (!started_ || EqualsIgnoreCase(args.Peek(), "no"))) {
    return Reply::Error("LOADING Redis is loading the dataset in memory");
  }
  if (engine_.pause().Has(Pause::Purpose::kFailover)) {
    return Reply::Error("ERR REPLICAOF not allowed while failing over.");
  }
  if (call.client().kind != ClientKind::kNormal) {
    return Reply::Error("ERR Command is not valid when client is a replica.");
  }
  const std::string_view host = args.Next();
  const auto primary = ParsePrimary(host, args.Next());
  if (!primary.ok()) return Reply::Error("ERR " + primary.error().cause);
  if (!*primary && !primary_) return Reply::Ok();
  const bool same = *primary && primary_ && (*primary)->port == primary_->port &&
                    EqualsIgnoreCase(host, primary_->host);
  if (same && !halt_) return call.out().Simple("OK Already connected to specified master");

  // What a transaction has written so far belongs to the old role.
  if (engine_.CommitEffects()) engine_.gate().NoteReadOfAll();
  *primary ? Follow(**primary) : Promote();
  return Reply::Ok();
}

void Replica::Start() {
  started_ = true;
  events_.started.Emit();
  if (primary_) Connect();
}

void Replica::Follow(Endpoint primary, Takeover takeover) {
  log::Notice("Becoming a replica of {}", primary.ToString());
  Disconnect();
  const bool was_primary = !std::exchange(primary_, std::move(primary));
  trusted_ = true;
  halt_.reset();
  last_error_.clear();
  down_since_.reset();
  retries_.Reset();
  snapshot_retries_.Reset();
  UpdateRefusals();
  if (was_primary) events_.demoted.Emit();
  Connect(takeover);
}

void Replica::Promote() {
  Disconnect();
  // The other replicas will follow this server, also back to where a crash leaves it.
  persistence_.aof().CatchUp();
  primary_.reset();
  halt_.reset();
  needs_snapshot_ = false;
  safe_offset_.reset();
  UpdateRefusals();
  persistence_.log().Lead();
  log::Notice("MASTER MODE enabled, with the new history id {} from offset {}",
              persistence_.log().history().id, persistence_.log().offset());
  events_.promoted.Emit();
}

void Replica::Connect(Takeover takeover) {
  const WriteLog& log = persistence_.log();
  const bool can_continue =
      log.shared() && !needs_snapshot_ && !persistence_.loading().data_absent();
  const int port = settings_.announced_port != 0 ? settings_.announced_port : server_.port();
  const Handshake::Options handshake{
      .user = settings_.user,
      .password = settings_.password,
      .announced = {settings_.announced_host, port},
      .id = can_continue ? log.BestKnownId() : "",
      .offset = log.offset(),
      .other_ids = can_continue ? log.OtherIds() : std::vector<std::string>(),
      .takeover = takeover,
      .refused_id = halt_ && settings_.empty_guard ? halt_->offered_id : ""};
  link_ = std::make_shared<Link>(
      engine_, loop_, persistence_, settings_, static_cast<Link::Owner&>(*this),
      Link::Plan{*primary_, server_.dialer(), handshake, /*guarded=*/!trusted_});
}

void Replica::Disconnect() {
  if (!link_) return;
  link_->Shut();
  loop_.Defer([ended = std::exchange(link_, nullptr)] {});  // It may be in one of its own calls.
}

void Replica::Tick() {
  if (link_) return link_->Tick();
  const bool stopped = halt_ && halt_->kind == Kind::kStopped;
  const bool due = retries_.Due(engine_.instant()) && snapshot_retries_.Due(engine_.instant());
  if (started_ && primary_ && !stopped && due) Connect();
}

void Replica::UpdateRefusals() {
  const bool is_replica = primary_.has_value();
  const bool stale = is_replica && !link_is_up() && !settings_.serves_stale_data;
  engine_.SetReplica(is_replica);
  log::SetRole(is_replica ? 'S' : 'M');
  engine_.refusals().Set(Refusal::kReadOnlyReplica,
                         is_replica && settings_.read_only ? kNoWrites : "");
  engine_.refusals().Set(Refusal::kStaleReplica, stale ? kStaleData : "");
}

void Replica::LinkAccepted(bool full_sync) {
  const WriteLog& log = persistence_.log();
  if (!full_sync) {
    log::Notice("Successful partial resynchronization with the primary, from offset {}",
                log.offset());
  } else {
    if (needs_snapshot_) {
      full_sync_reason_ = "the stream held a command that cannot be carried out here";
    } else if (!log.shared()) {
      full_sync_reason_ = "this replica has no history to continue";
    } else {
      full_sync_reason_ = fmt::format("the primary cannot continue history {} from offset {}",
                                      log.history().id, log.offset());
    }
    log::Notice("Full resync from the primary, because {}", full_sync_reason_);
  }
  events_.link_accepted.Emit();
}

void Replica::LinkUp() {
  log::Notice("MASTER <-> REPLICA sync: Finished with success");
  trusted_ = needs_snapshot_ = false;
  safe_offset_.reset();
  halt_.reset();
  last_error_.clear();
  down_since_ = Instant::max();
  retries_.Reset();
  snapshot_retries_.Reset();
  UpdateRefusals();
  events_.link_up.Emit();
}

void Replica::LinkDown(const Link::Failure& failure) {
  Disconnect();
  const Instant now = engine_.clock().Monotonic();
  if (down_since_) down_since_ = std::min(*down_since_, now);
  if (failure.kind == Kind::kRefused || failure.kind == Kind::kStopped) halt_ = failure;
  needs_snapshot_ |= failure.kind == Kind::kStopped;

  // A refusal that INFO cannot settle takes another snapshot too.
  if (failure.kind == Kind::kBadSnapshot || failure.kind == Kind::kRefused) {
    snapshot_retries_.Failed(now, Seconds(1), kLongestPauseAfterBadSnapshot);
  } else {
    retries_.Failed(now, kFirstPause, kLongestPause);
  }
  UpdateRefusals();
  if (failure.kind == Kind::kStillRefused) return;

  const std::string error = failure.error.Describe();
  if (std::exchange(last_error_, error) != error) {
    log::Warning("No link to the primary {}: {}", primary_->ToString(), error);
  }
  events_.link_down.Emit(failure.error);
}

std::string_view Replica::link_state_name() const {
  constexpr std::string_view kNames[] = {"connecting", "handshake", "sync", "sync", "connected"};
  return link_ ? kNames[static_cast<size_t>(link_->state())] : "connect";
}

void Replica::WriteInfo(InfoWriter& info) const {
  info.Field("role", primary_ ? "slave" : "master");
  if (!primary_) return;
  const auto since = [&](Instant then) { return CountOf<Seconds>(engine_.instant() - then); };
  const bool up = link_is_up();
  const uint64_t offset = persistence_.log().offset();
  info.Field("master_host", primary_->host);
  info.Field("master_port", primary_->port);
  info.Field("master_link_status", up ? "up" : "down");
  info.Field("master_last_io_seconds_ago", up ? since(link_->last_heard()) : -1);
  info.Field("master_sync_in_progress", link_state_name() == "sync");
  info.Field("slave_read_repl_offset", offset + (up ? link_->unapplied_bytes() : 0));
  info.Field("slave_repl_offset", safe_offset_.value_or(offset));
  if (link_state_name() == "sync") WriteSyncInfo(info);
  if (!up) info.Field("master_link_down_since_seconds", down_since_ ? since(*down_since_) : -1);
  if (!last_error_.empty()) info.Field("master_link_error", last_error_);
  if (halt_) {
    info.Field(halt_->kind == Kind::kRefused ? "master_sync_refused" : "master_stream_stopped",
               halt_->error.Describe());
  }
  if (!full_sync_reason_.empty()) info.Field("master_full_sync_reason", full_sync_reason_);
  info.Field("slave_priority", settings_.priority);
  info.Field("slave_read_only", settings_.read_only);
  info.Field("replica_announced", settings_.announced);
}

void Replica::WriteSyncInfo(InfoWriter& info) const {
  const SnapshotReceiver* receiver = link_->receiver();
  const int64_t total = receiver ? receiver->offer().size.value_or(0) : -1;
  const int64_t read = receiver ? receiver->bytes_received() : 0;
  info.Field("master_sync_total_bytes", total);
  info.Field("master_sync_read_bytes", read);
  info.Field("master_sync_left_bytes", total - read);
  info.Field("master_sync_perc", fmt::format("{:.2f}", total > 0 ? 100.0 * read / total : 0));
  info.Field("master_sync_last_io_seconds_ago",
             CountOf<Seconds>(engine_.instant() - link_->last_heard()));
}

}  // namespace baton

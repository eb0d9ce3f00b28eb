#include "engine/engine.h"

#include <fmt/core.h>

#include "base/memory_ledger.h"
#include "engine/authority.h"
#include "engine/call.h"
#include "engine/error_stats.h"

namespace baton {
namespace {

constexpr IntSetting kDatabases{
    .name = "databases", .initial = 16, .min = 1, .max = 1 << 20, .change = Change::kAtStart};
constexpr IntSetting kLongestString{.name = "proto-max-bulk-len",
                                    .initial = 512 << 20,
                                    .min = 1 << 20,
                                    .max = kLongestElement,
                                    .notation = Notation::kBytes};
constexpr EnumSetting<Access> kDebugAccess{
    .name = "enable-debug-command", .choices = kAccessNames, .change = Change::kAtStart};

constexpr ErrorText kDebugRefused{
    "ERR DEBUG command not allowed. Restart the server with enable-debug-command set to \"local\" "
    "for local connections, or to \"yes\" for all."};
constexpr ErrorText kRoleChanged{
    "UNBLOCKED force unblock from blocking operation, instance state changed (master -> replica?)"};

bool IsExec(const RegisteredCommand* command) { return command && command->name == "exec"; }

uint32_t FlagsOf(const RegisteredCommand& command, Argv argv) {
  return command.flags_of_request ? command.flags_of_request(argv) : command.flags;
}

struct Flags {
  uint32_t any;  // Set in some command that the request would run.
  uint32_t all;  // Set in each.
};

Flags FlagsOf(const Client& client, const RegisteredCommand& command, Argv argv) {
  const uint32_t own = FlagsOf(command, argv);
  if (!client.transaction) return {own, own};
  if (!command.Has(kUnqueued)) return {own | kDenyOom, own};  // Queueing it takes memory.
  if (!IsExec(&command)) return {own, own};
  return {own | client.transaction->any_flags, own & client.transaction->all_flags};
}

void Enqueue(Client& client, RegisteredCommand& command, Argv argv) {
  Transaction& transaction = *client.transaction;
  if (!transaction.failed) transaction.steps.push_back({&command, StoredRequest(argv)});
  const uint32_t flags = FlagsOf(command, argv);
  transaction.any_flags |= flags & ~kHealthCheck;
  transaction.all_flags &= flags;
  client.out().Simple("QUEUED");
}

// A group's reader also runs again when its stream is gone, to learn of that.
bool IsReady(const Wait& wait, const Entry* entry) {
  if (wait.type == ValueType::kStream && wait.command->Has(kWrite)) return true;
  return entry != nullptr && entry->type() == wait.type;
}

// Steps CLIENT REPLY's mode, and returns whether the reply just written is to be sent.
bool TakeReplyTurn(Client& client) {
  const ReplyMode mode = client.reply_mode;
  if (mode == ReplyMode::kSkipNext) client.reply_mode = ReplyMode::kSkipThis;
  if (mode == ReplyMode::kSkipThis) client.reply_mode = ReplyMode::kOn;
  return mode == ReplyMode::kOn && client.kind == ClientKind::kNormal;
}

}  // namespace

Engine::Engine(const Environment& environment)
    : environment_(environment),
      random_(environment.seed),
      disposer_(environment.executor),
      database_count_(config_.Add(kDatabases)),
      longest_string_(config_.Add(kLongestString)),
      debug_access_(config_.Add(kDebugAccess)) {
  RefreshTime();
}

void Engine::Start() {
  keyspace_ = Keyspace(static_cast<int>(database_count_));
  events_.started.Emit();
}

void Engine::Tick() {
  RefreshTime();
  events_.tick.Emit();
}

void Engine::RefreshTime() {
  now_ = clock().Now();
  refreshed_ = instant_ = clock().Monotonic();
}

Keyspace Engine::SwapKeyspace(Keyspace fresh) {
  for (int i = 0; i < keyspace_.database_count(); ++i) {
    watches_.TouchAll(i, keyspace_[i], fresh[i], now_);
    waiters_.SignalAll(i);
  }
  std::swap(keyspace_, fresh);
  events_.all_keys_changed.Emit();
  events_.keyspace_swapped.Emit();
  return fresh;
}

void Engine::ReplaceKeyspace(Keyspace fresh) {
  auto old = std::make_shared<Keyspace>(SwapKeyspace(std::move(fresh)));
  const size_t keys = old->KeyCount();
  FreeOffLoop(disposer_, std::move(old), keys);
}

void Engine::SetReplica(bool is_replica) {
  if (std::exchange(is_replica_, is_replica) || !is_replica) return;
  for (Client* client : waiters_.All()) {
    Resume(*client, kRoleChanged);
    client->close_after_reply = true;
  }
}

void Engine::Attach(Client& client) {
  client.id = ++last_client_id_;
  client.attached = true;
  client.authenticated = client.replays();
  if (!client.replays()) authority_->Admit(client);
  client.created = client.last_active = clock().Monotonic();
  if (client.kind != ClientKind::kReplay) clients_[client.id] = &client;
}

void Engine::Detach(Client& client) {
  if (!std::exchange(client.attached, false)) return;
  clients_.erase(client.id);
  if (client.wait) waiters_.Remove(client);
  watches_.Forget(client);
  pause_.Forget(client);
  gate_.Forget(client);
  events_.client_left.Emit(client);
}

bool Engine::IsAuthenticated(const Client& client) const {
  return client.authenticated || authority_->IsOpen();
}

bool Engine::Execute(Client& client, Argv argv) {
  if (!busy()) events_.before_request.Emit(client);
  RegisteredCommand* command = commands_.Resolve(argv, client.replays());
  client.last_command = command;
  const size_t reply_begin = client.outbox.size();

  if (const auto error = Check(client, command, argv)) {
    Reject(client, command, *error);
  } else if (pause_.active() && client.kind == ClientKind::kNormal &&
             pause_.Postpones(client, FlagsOf(client, *command, argv).any)) {
    return false;
  } else if (client.transaction && !command->Has(kUnqueued)) {
    Enqueue(client, *command, argv);
  } else {
    if (!busy()) running_ = &client;
    Call call(*this, client, *command, argv,
              client.replays() && replay_time_ ? replay_time_ : now_);
    if (!Run(call)) waiters_.Add(client, call.TakeWait());
  }
  FinishReply(client, reply_begin);
  // On a writable replica, a waiter's pop must follow the primary's push in the log, which gets the
  // push only after the whole batch. EndDueWaits serves those.
  if (waiters_.signalled() && !client.replays() && !busy()) ServeWaiters();
  return true;
}

std::optional<Reply> Engine::Check(Client& client, const RegisteredCommand* command, Argv argv) {
  if (command == nullptr) return commands_.Unknown(argv);
  if (!command->Accepts(argv.size())) return WrongArity(command->name);
  if (client.replays()) return std::nullopt;

  if (command->Has(kDebug) && !Permits(debug_access_, client)) return kDebugRefused;
  if (!IsAuthenticated(client) && !command->Has(kNoAuth)) {
    return Reply::Error("NOAUTH Authentication required.");
  }
  if (client.transaction && command->Has(kNoMulti)) {
    return Reply::Error("ERR Command not allowed inside a transaction");
  }
  if (auto error = authority_->Refuse(client, *command, argv, /*is_step=*/false)) return error;
  if (client.subscriptions > 0 && client.protocol == Protocol::kResp2 &&
      !command->Has(kSubscribed)) {
    return Reply::Error(fmt::format(
        "ERR Can't execute '{}': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / "
        "RESET are allowed in this context",
        command->name));
  }
  if (client.kind == ClientKind::kReplica || client.monitors) {
    if (command->Has(kWrite | kReadOnly | kMayReplicate)) {
      return Reply::Error("ERR Replica can't interact with the keyspace");
    }
  }
  const Flags flags = FlagsOf(client, *command, argv);
  if (const std::string* error = refusals_.Check(flags.any, flags.all)) return Reply::Error(*error);
  return std::nullopt;
}

void Engine::Reject(Client& client, RegisteredCommand* command, const Reply& error) {
  if (command != nullptr) ++command->stats.rejected;
  if (!IsExec(command)) {
    if (client.transaction) client.transaction->failed = true;
    return Write(client, error);
  }
  client.transaction.reset();
  watches_.Forget(client);
  std::string_view cause = error.error();
  if (cause.starts_with("ERR ")) cause.remove_prefix(4);
  Write(client, Reply::Error(fmt::format("EXECABORT Transaction discarded because of: {}", cause)));
}

void Engine::RunStep(Client& client, RegisteredCommand& command, Argv argv, UnixMs now) {
  if (!client.replays()) {
    std::optional<Reply> error = authority_->Refuse(client, command, argv, /*is_step=*/true);
    // An earlier step may have made this server a replica, where the write would reach no other.
    if (!error && is_replica_ && command.Has(kWrite)) {
      if (const std::string* text = refusals_.Check(kWrite, ~0U)) error = Reply::Error(*text);
    }
    if (error) {
      ++command.stats.rejected;
      return Write(client, *error);
    }
  }
  Call call(*this, client, command, argv, now, Call::Nesting::kStep);
  Run(call);
}

void Engine::ServeOthers(std::string_view error) {
  if (running_ == nullptr || running_->replays()) return;
  refusals_.Set(Refusal::kBusy, error);
  events_.busy_turn.Emit(*running_);
  refusals_.Clear(Refusal::kBusy);
}

bool Engine::Run(Call& call) {
  RegisteredCommand& command = call.command();
  const bool from_file = call.client().kind == ClientKind::kReplay;
  if (!from_file) events_.command_starting.Emit(call);
  const Instant start = instant_;
  const Reply reply = command.run(call, Args(call.argv().subspan(command.name_words)));
  call.Finish();
  Write(call.client(), reply);

  if (from_file) return true;

  // One clock read per command: its end is the next one's start.
  instant_ = clock().Monotonic();
  if (instant_ - refreshed_ >= Millis(1)) RefreshTime();
  command.stats.time += instant_ - start;
  command.stats.failed += reply.is_error();
  command.stats.calls += !call.is_retry();
  stats_.commands_processed += !call.is_retry();
  events_.command_ran.Emit(call, instant_ - start);
  return !call.waits();
}

void Engine::Write(Client& client, const Reply& reply) {
  reply.WriteTo(client.out());
  if (!reply.is_error()) return;
  const std::string& error = reply.error();
  CountError(stats_, error);
  if (client.replays() && client.replay_error.empty()) client.replay_error = error;
}

void Engine::FinishReply(Client& client, size_t reply_begin) {
  if (!client.wait && !TakeReplyTurn(client)) client.outbox.bytes().Truncate(reply_begin);
  if (busy()) return;  // The effects so far belong to the long command.
  running_ = nullptr;
  gate_.Settle(&client, reply_begin, effects_.Commit(), instant_);
  if (!pushes_to_running_.empty()) client.out().Raw(std::exchange(pushes_to_running_, {}));
}

bool Engine::CommitEffects() {
  const LogPosition written = effects_.Commit();
  gate_.Settle(nullptr, 0, written, instant_);
  return written != 0;
}

void Engine::Push(Client& client, std::string_view message) {
  if (&client == running_) {
    // Once these alone reach its ceiling, the client is dropped at the end of its request.
    if (pushes_to_running_.size() < client.outbox.bytes().ceiling()) pushes_to_running_ += message;
  } else {
    client.out().Raw(message);
    client.transport.Wake();
  }
}

void Engine::ServeWaiters() {
  while (waiters_.signalled() && !loading()) {
    const DatabaseKey key = waiters_.TakeSignalled();
    const Entry* entry = keyspace_[key.database].Find({key.key});
    size_t place = 0;
    while (Client* client = waiters_.InLine(key, place)) {
      const Wait& wait = *client->wait;
      if (!IsReady(wait, entry)) {
        ++place;
        continue;
      }
      const size_t reply_begin = client->outbox.size();
      running_ = client;
      Call call(*this, *client, *wait.command, wait.request.argv(), now_, Call::Nesting::kRetry);
      if (Run(call)) {
        waiters_.Remove(*client);
        client->transport.Wake();
      } else {
        ++place;
      }
      FinishReply(*client, reply_begin);
      const bool existed = entry != nullptr;
      entry = keyspace_[key.database].Find({key.key});
      if (existed && entry == nullptr) break;  // The last element is taken.
    }
  }
}

void Engine::Resume(Client& client, const Reply& reply) {
  const size_t reply_begin = client.outbox.size();
  if (client.wait->command != nullptr) client.wait->command->stats.failed += reply.is_error();
  waiters_.Remove(client);
  Write(client, reply);
  if (!TakeReplyTurn(client)) client.outbox.bytes().Truncate(reply_begin);
  client.transport.Wake();
}

void Engine::ResumeAsTimedOut(Client& client) {
  const auto& on_timeout = client.wait->on_timeout;
  Resume(client, on_timeout ? on_timeout(client.out()) : Reply::NullArray());
}

Instant Engine::EndDueWaits() {
  const Instant requested = std::exchange(requested_turn_, Instant::max());
  if (waiters_.size() == 0 && !pause_.active()) return requested;
  ServeWaiters();
  const Instant now = clock().Monotonic();
  while (Client* client = waiters_.FirstDue(now)) ResumeAsTimedOut(*client);
  pause_.EndDue(now);
  return std::min({requested, waiters_.NextDeadline(), pause_.NextDeadline()});
}

}  // namespace baton

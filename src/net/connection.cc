#include "net/connection.h"

#include "base/log.h"
#include "engine/engine.h"
#include "net/server.h"

namespace baton {
namespace {

constexpr size_t kReadSize = 16 * 1024;
constexpr size_t kKeptBuffer = 1 << 20;
constexpr Seconds kIdleBeforeShrinking{2};
// Bounds what one fast reader, such as a replica that is catching up, gets of a turn.
constexpr size_t kMostSentPerTurn = 4 << 20;

// A web page can make a browser post to a local port, with commands in the body.
bool LooksLikeHttp(std::string_view name) {
  return EqualsIgnoreCase(name, "POST") || EqualsIgnoreCase(name, "Host:");
}

}  // namespace

Connection::Connection(Server& server, Engine& engine, Loop& loop, Socket socket, bool is_unix)
    : server_(server), engine_(engine), socket_(std::move(socket)) {
  const Endpoint local = socket_->Local();
  const Endpoint peer = is_unix ? local : socket_->Peer();
  client_.address = peer.ToString();
  client_.local_address = local.ToString();
  client_.is_unix = is_unix;
  client_.is_local = is_unix || peer.host == "127.0.0.1" || peer.host == "::1";
  engine_.Attach(client_);
  watcher_.emplace(loop, socket_->fd(), [this](Watcher::Ready ready) { OnReady(ready); });
  watcher_->Want({.read = true});
}

void Connection::Wake() {
  if (socket_ && !std::exchange(woken_, true)) server_.Wake(*this);
}

void Connection::Close() {
  if (!socket_) return;
  watcher_.reset();
  // A child that sends a snapshot holds the socket too.
  if (client_.kind == ClientKind::kReplica) socket_->Shutdown();
  socket_.reset();
  server_.Retire(*this);
  engine_.Detach(client_);
}

void Connection::Drop(std::string_view reason) {
  log::Warning("Closing the connection of {}: {}", client_.address, reason);
  Close();
}

void Connection::OnReady(Watcher::Ready ready) {
  if (ready.read) Receive();
  Wake();
}

void Connection::Receive() {
  const auto count = socket_->Receive(client_.input.Prepare(kReadSize));
  if (!count.ok()) {
    // A client that has only closed its sending half still gets the replies it is owed.
    const bool owed = count.error().code == ErrorCode::kTruncated && client_.runnable() &&
                      client_.kind == ClientKind::kNormal && client_.outbox.size() > 0;
    if (!owed) return Close();
    client_.close_after_reply = true;
    return;
  }
  client_.input.Commit(*count);
  engine_.stats().net_input_bytes += *count;
  if (client_.input.size() > server_.query_limit()) {
    ++engine_.stats().query_buffer_disconnections;
    return Drop("its requests exceed client-query-buffer-limit");
  }
  RunRequests();
  client_.last_active = engine_.instant();
}

void Connection::RunRequests() {
  engine_.RefreshTime();
  while (client_.runnable()) {
    const RequestRules rules{.longest_argument = engine_.longest_string(),
                             .authenticated = engine_.IsAuthenticated(client_)};
    const auto requests =
        batch_.Parse(client_.input.view(), rules, engine_.keyspace()[client_.database]);
    if (batch_.failed()) {
      client_.out().Error("ERR Protocol error: " + batch_.error());
      client_.close_after_reply = true;
    }
    if (requests.empty()) break;

    size_t consumed = 0;
    for (const auto& [argv, size] : requests) {
      if (!client_.runnable() || !RunOne(argv)) break;
      consumed += size;
    }
    client_.input.Consume(consumed);
    EnforceOutputLimit();
  }
  client_.input.ShrinkIfEmpty(kKeptBuffer);
  stalled_ = !client_.runnable();
}

bool Connection::RunOne(Argv argv) {
  if (argv.empty()) return true;
  const bool ran = engine_.Execute(client_, argv);
  if (client_.last_command == nullptr && LooksLikeHttp(argv[0])) {
    Drop("it sent an HTTP request, which may be a cross-protocol attack");
  }
  return ran;
}

void Connection::Send() {
  for (size_t sent = 0; socket_ && sent < kMostSentPerTurn;) {
    const std::string_view bytes = client_.outbox.Sendable();
    if (bytes.empty()) break;
    const auto count = socket_->Send(bytes);
    if (!count.ok()) return Close();
    client_.outbox.MarkSent(*count);
    sent += *count;
    if (client_.kind == ClientKind::kReplica) {
      engine_.stats().net_repl_output_bytes += *count;
    } else {
      engine_.stats().net_output_bytes += *count;
      if (*count > 0) client_.last_active = engine_.instant();
    }
    if (*count < bytes.size()) break;
    // A copy, since it may replace itself.
    if (const auto on_drained = client_.on_drained) on_drained();
  }
  if (client_.close_after_reply && client_.outbox.size() == 0) Close();
  EnforceOutputLimit();
  if (!socket_) return;
  client_.outbox.bytes().ShrinkIfEmpty(kKeptBuffer * 4);
  watcher_->Want({.read = !client_.close_after_reply, .write = !client_.outbox.Sendable().empty()});
}

void Connection::EnforceOutputLimit() {
  // What a replica lacks waits in the write log, not here.
  if (!socket_ || client_.kind == ClientKind::kReplica) return;
  const OutputLimits& limits = server_.output_limits();
  const OutputLimit& limit = client_.subscriptions > 0 ? limits.pubsub() : limits.normal();
  if (limit.Exceeded(client_.outbox.size(), engine_.instant(), over_soft_limit_since_)) {
    ++engine_.stats().output_buffer_disconnections;
    Drop("its unread replies exceed client-output-buffer-limit");
  }
}

void Connection::Tick() {
  if (over_soft_limit_since_) EnforceOutputLimit();
  const Micros idle = engine_.instant() - client_.last_active;
  if (idle < Seconds(1) || client_.kind != ClientKind::kNormal) return;
  if (idle > kIdleBeforeShrinking) {
    client_.input.ShrinkIfEmpty(0);
    client_.outbox.bytes().ShrinkIfEmpty(0);
  }
  const bool expects_nothing = !client_.wait && !client_.postponed && client_.subscriptions == 0 &&
                               !client_.outbox.holding();
  if (expects_nothing && server_.idle_timeout() > Seconds(0) && idle > server_.idle_timeout()) {
    log::Verbose("Closing the idle connection of {}", client_.address);
    Close();
  }
}

}  // namespace baton

#include "primary/fanout.h"

#include <poll.h>

namespace baton {

void Fanout::Add(const Socket& socket, std::string first) {
  targets_.push_back({.socket = &socket, .first = std::move(first)});
}

bool Fanout::Advance(Target& target, Instant now) const {
  if (target.rest.empty()) return true;
  const bool at_first = !target.first.empty();
  const auto sent = target.socket->Send(at_first ? target.first : target.rest);
  if (!sent.ok() || (*sent == 0 && now - target.last_progress > timeout_)) {
    target.socket->Shutdown();
    return false;
  }
  if (*sent > 0) target.last_progress = now;
  if (at_first) {
    target.first.erase(0, *sent);
  } else {
    target.rest.remove_prefix(*sent);
  }
  return true;
}

Status Fanout::Append(std::string_view bytes) {
  constexpr int kPollMillis = 100;
  for (Target& target : targets_) {
    target.rest = bytes;
    target.last_progress = SystemClock().Monotonic();
  }
  while (true) {
    const Instant now = SystemClock().Monotonic();
    std::vector<pollfd> waiting;
    for (auto target = targets_.begin(); target != targets_.end();) {
      if (!Advance(*target, now)) {
        target = targets_.erase(target);
        continue;
      }
      if (!target->rest.empty()) waiting.push_back({.fd = target->socket->fd(), .events = POLLOUT});
      ++target;
    }
    if (targets_.empty()) {
      return Error{.code = ErrorCode::kIo, .cause = "every replica has gone or stopped reading"};
    }
    if (waiting.empty()) return {};
    poll(waiting.data(), waiting.size(), kPollMillis);
  }
}

}  // namespace baton

#include "commands/deadline.h"

#include <fmt/core.h>

namespace baton {

Reply InvalidExpireTime(const Call& call) {
  return Reply::Error(fmt::format("ERR invalid expire time in '{}' command", call.name()));
}

void ExpireAt(Call& call, std::string_view key, Entry& entry, UnixMs deadline) {
  Db db = call.db();
  if (call.ShouldExpire(deadline)) {
    db.Erase(key);
    call.Propagate("DEL", key);
  } else {
    db.SetDeadline(entry, deadline);
    // A relative time would start again at every replay.
    call.Propagate("PEXPIREAT", key, deadline);
  }
  db.Changed(key);
}

}  // namespace baton

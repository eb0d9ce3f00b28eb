#include "replication.h"

#include "engine/call.h"

namespace baton {

Replication::Replication(Engine& engine, Loop& loop, const Server& server, Persistence& persistence,
                         std::function<void()> exit)
    : log_(persistence.log()),
      replica_(engine, loop, server, persistence),
      primary_(engine, persistence, replica_, server.output_limits()),
      acknowledgements_(engine, persistence, primary_, replica_),
      failover_(engine, log_, primary_, replica_),
      shutdown_(engine, loop, persistence, primary_, std::move(exit)) {
  engine.commands().Add("server", {"role", 1, kNoScript | kLoading | kStale | kFast},
                        [this](Call& call, Args) { return Role(call.out()); });
  engine.commands().Add("server",
                        {.name = "debug|change-repl-id",
                         .arity = 2,
                         .flags = kAdmin | kNoScript | kNoMulti | kDebug,
                         .help = "\nTakes a history id that no other server can continue."},
                        [this](Call&, Args) {
                          log_.Disown();
                          return Reply::Ok();
                        });
  engine.info().Add(InfoSection::kReplication, [this](InfoWriter& info) { WriteLogInfo(info); });
  engine.info().Add(InfoSection::kMemory, [this](InfoWriter& info) {
    info.Field("mem_replication_backlog", log_.backlog().memory_bytes());
    info.Field("mem_total_replication_buffers", log_.backlog().memory_bytes());
  });
}

Reply Replication::Role(ReplyWriter out) const {
  if (const auto& primary = replica_.primary()) {
    out.Array(5);
    out.Bulk("slave");
    out.Bulk(primary->host);
    out.Integer(primary->port);
    out.Bulk(replica_.link_state_name());
    return out.Integer(replica_.link_is_up() ? static_cast<int64_t>(log_.offset()) : -1);
  }
  out.Array(3);
  out.Bulk("master");
  out.Integer(log_.offset());
  const size_t mark = out.Mark();
  size_t count = 0;
  for (const auto& follower : primary_.followers()) {
    if (follower->state_name() != "online") continue;
    out.Array(3);
    out.Bulk(follower->greeting().endpoint.host);
    out.Bulk(std::to_string(follower->greeting().endpoint.port));
    out.Bulk(std::to_string(follower->acked().value_or(0)));
    ++count;
  }
  return out.InsertArray(mark, count);
}

void Replication::WriteLogInfo(InfoWriter& info) const {
  const History& history = log_.history();
  const History::Earlier* second = history.earlier.empty() ? nullptr : &history.earlier.front();
  Backlog& backlog = log_.backlog();
  const bool active = log_.shared();
  info.Field("master_replid", history.id);
  info.Field("master_replid2", second ? second->id : std::string(kIdLength, '0'));
  info.Field("master_repl_offset", log_.offset());
  info.Field("second_repl_offset", second ? static_cast<int64_t>(second->end + 1) : -1);
  info.Field("repl_backlog_active", active);
  info.Field("repl_backlog_size", backlog.memory_target());
  info.Field("repl_backlog_first_byte_offset", active ? backlog.begin() + 1 : 0);
  info.Field("repl_backlog_histlen", active ? backlog.end() - backlog.begin() : 0);
  info.Field("repl_backlog_disk_size", backlog.disk_limit());
  info.Field("repl_backlog_disk_bytes", backlog.archive().SpareBytes());
}

}  // namespace baton

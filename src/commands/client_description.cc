#include "commands/client_description.h"

#include <fmt/core.h>

#include "engine/command_table.h"
#include "io/socket.h"
#include "pubsub/pubsub.h"

namespace baton {
namespace {

std::string FlagsOf(const Client& client) {
  const std::pair<bool, char> letters[] = {{client.kind == ClientKind::kReplica, 'S'},
                                           {client.kind == ClientKind::kPrimary, 'M'},
                                           {client.subscriptions > 0, 'P'},
                                           {client.transaction.has_value(), 'x'},
                                           {client.wait || client.postponed, 'b'},
                                           {client.close_after_reply, 'c'},
                                           {client.is_unix, 'U'},
                                           {client.no_evict, 'e'},
                                           {client.no_touch, 'T'}};
  std::string flags;
  for (const auto& [holds, letter] : letters) {
    if (holds) flags += letter;
  }
  return flags.empty() ? "N" : flags;
}

// One buffer carries all replies, so it stands for both Redis's fixed buffer and its list.
std::string DescribeMemory(Client& client) {
  size_t queued = 0;
  if (client.transaction) {
    for (const auto& step : client.transaction->steps) queued += step.request.byte_count();
  }
  const size_t waiting = client.wait ? client.wait->request.byte_count() : 0;
  const ByteQueue& in = client.input;
  const ByteQueue& out = client.outbox.bytes();
  return fmt::format(
      "qbuf={} qbuf-free={} argv-mem={} multi-mem={} rbs={} obl={} oll=0 omem={} tot-mem={}",
      in.size(), in.capacity() - in.size(), waiting, queued, out.capacity(), out.size(), out.size(),
      sizeof(client) + in.capacity() + out.capacity() + waiting + queued);
}

}  // namespace

std::string DescribeClient(Client& client, const PubSub& hub, Instant now) {
  const Socket* socket = client.transport.socket();
  return fmt::format(
      "id={} addr={} laddr={} fd={} name={} age={} idle={} flags={} db={} sub={} psub={} ssub={} "
      "multi={} {} events={} cmd={} user={} redir=-1 resp={} lib-name={} lib-ver={}\n",
      client.id, OneLine(client.address), OneLine(client.local_address), socket ? socket->fd() : -1,
      client.name, CountOf<Seconds>(now - client.created),
      CountOf<Seconds>(now - client.last_active), FlagsOf(client), client.database,
      hub.CountOf(client, Topic::kChannel), hub.CountOf(client, Topic::kPattern),
      hub.CountOf(client, Topic::kShardChannel),
      client.transaction ? static_cast<int64_t>(client.transaction->steps.size()) : -1,
      DescribeMemory(client), client.outbox.Sendable().empty() ? "r" : "rw",
      client.last_command ? client.last_command->name : "NULL", kDefaultUser,
      static_cast<int>(client.protocol), client.library_name, client.library_version);
}

}  // namespace baton

#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "engine/args.h"
#include "io/socket.h"
#include "rdb/format.h"

namespace baton {

// Replicas can share a snapshot only if they agree on this.
struct SnapshotForm {
  bool without_keys = false;
  bool without_libraries = false;
  rdb::Dialect dialect = rdb::Dialect::kRedis;

  bool operator==(const SnapshotForm&) const = default;
};

// What a client has said about itself with REPLCONF.
struct Greeting {
  // Takes the next option and its value. A bad one fails `args`.
  void TakeOption(Args& args);

  Endpoint endpoint;          // Where it takes clients. Port 0 if it did not say.
  bool takes_mark = false;    // A snapshot may end in a mark instead of starting with its size.
  bool takes_new_id = false;  // CONTINUE may name an id.
  bool takes_blocks = false;  // A snapshot that ends in a mark may come in blocks.
  bool acks_eagerly = false;
  bool lossless_failover = false;
  std::vector<std::string> other_ids;  // Its data goes by these too, at the offset of its PSYNC.
  bool snapshot_only = false;
  SnapshotForm form;
  bool uses_psync = false;  // If not, it is told no offsets and owes no ACKs.
};

}  // namespace baton

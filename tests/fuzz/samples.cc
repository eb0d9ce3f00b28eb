#include "fuzz/samples.h"

#include "base/text.h"
#include "fuzz/machine.h"
#include "rdb/support.h"

namespace baton::fuzz {
namespace {

constexpr std::string_view kCommands = R"(SET string 12 EX 3
SET string:2 aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaabbbbbbbbbb
RPUSH list a 1
RPUSH list:2 a b a -4000 70000 9000000000 "" 1.5
SADD set a b 1
SADD set:2 a b c d 1 2
SADD set:3 1 -70000 2
HSET hash a 1 b 1.5
HSET hash:2 a 1 b 2 c 3 d 4 e x
HSET hash:3 a 1 b 2
HEXPIRE hash:3 2 FIELDS 1 a
COPY hash:2 hash:4
HEXPIRE hash:4 2 FIELDS 2 a c
ZADD sorted-set 1 a 1.5 b -inf c
ZADD sorted-set:2 0 a 0 b 0 c 2 d 1e100 e
GEOADD geo 1 1 a 1.5 2 b -179 80 c
PFADD hyperloglog a b c
XADD stream 1-1 a 1
XADD stream 1-2 a 2
XADD stream 2-0 b x c y
XADD stream 3-1 a 4
XGROUP CREATE stream g 0
XREADGROUP GROUP g c COUNT 3 STREAMS stream >
XDEL stream 1-2
XADD stream:2 IDMP a b * a 1
XGROUP CREATE stream:3 g $ MKSTREAM
FUNCTION LOAD "#!lua name=lib\nredis.register_function('f', function(k, a) return {k, a} end);")";

Keyspace Make() {
  Machine machine;
  machine.engine.limits() = kLowLimits;
  Peer peer(machine);
  for (const std::string_view line : Split(kCommands, '\n')) peer.MustRun(line);
  return machine.Swap(Keyspace());
}

}  // namespace

const Keyspace& SampleData() {
  static const Keyspace data = Make();
  return data;
}

Keyspace CopyOfSampleData(std::string_view only_key) {
  Keyspace copy;
  if (only_key.empty()) copy.libraries() = SampleData().libraries();
  SampleData()[0].entries().ForEach([&](const Entry& entry) {
    if (!only_key.empty() && entry.key() != only_key) return;
    rdb::Put(copy[0], entry.CopyTo(entry.key(), entry.deadline()));
  });
  return copy;
}

}  // namespace baton::fuzz

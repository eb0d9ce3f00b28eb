#pragma once

#include <string>
#include <string_view>

#include "engine/engine.h"
#include "fuzz/isolation.h"
#include "rdb/format.h"
#include "support/fakes.h"

namespace baton::fuzz {

// So low that a few short elements take every large form.
inline constexpr EncodingLimits kLowLimits{.hash_max_listpack_entries = 4,
                                           .hash_max_listpack_value = 24,
                                           .set_max_intset_entries = 4,
                                           .set_max_listpack_entries = 4,
                                           .set_max_listpack_value = 24,
                                           .zset_max_listpack_entries = 4,
                                           .zset_max_listpack_value = 24,
                                           .list_max_listpack_size = 3,
                                           .stream_node_max_entries = 3};

// A started engine with every command that needs no socket, file or sleep. Its strings and the time
// of its scripts are bounded, and no command can lift that.
class Machine {
 public:
  Machine();

  // Making one takes longer than most inputs do. This one is for commands that change only data.
  static Machine& Shared();

  // Lets timeouts, a tick and the workers' jobs happen.
  void Advance(Millis span);
  // Puts other data in place, and returns the old.
  Keyspace Swap(Keyspace data, const EncodingLimits& limits = {});

  HastyClock clock{Millis(1)};
  ManualExecutor executor;
  Engine engine;

 private:
  void Fix(std::string_view setting, std::string_view value);

  const int64_t dump_version_ = rdb::kDefaultVersion;
  const bool compress_dumps_ = true;
};

// A connection without a socket. It panics at a reply that is not RESP, or that nothing asked for.
class Peer final : public Transport {
 public:
  explicit Peer(Machine& machine, ClientKind kind = ClientKind::kNormal);
  ~Peer() override { Close(); }

  // Returns the encoded reply, if there is one yet. The peer must be runnable.
  std::string Run(Argv argv);
  // A command as for redis-cli, which must not fail.
  std::string MustRun(std::string_view line);
  // For kReplay. RESP commands, none of which may fail, and annotations.
  void Replay(std::string_view commands);

  bool runnable() const { return client_.runnable(); }

  void Wake() override {}
  void Close() override { engine_.Detach(client_); }

 private:
  // Returns how many replies there were, apart from pushes.
  size_t Receive(std::string& bytes);

  Engine& engine_;
  Client client_{*this};
  bool gets_messages_ = false;  // They look like replies in RESP2.
};

}  // namespace baton::fuzz

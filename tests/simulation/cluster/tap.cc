#include "simulation/cluster/tap.h"

#include <string>
#include <string_view>

#include "base/numbers.h"

namespace baton::sim {
namespace {

constexpr Seconds kTimeout{2};
constexpr std::string_view kMarked = "$EOF:";

struct Tap {
  // Returns what comes before `end`, and takes both.
  Result<std::string> TakeUntil(std::string_view end) {
    while (input.find(end) == std::string::npos) BATON_TRY(socket.Read(input, kTimeout));
    std::string taken = input.substr(0, input.find(end));
    input.erase(0, taken.size() + end.size());
    return taken;
  }

  Status SkipSnapshot(bool takes_mark) {
    BATON_TRY(socket.Write(takes_mark ? "REPLCONF capa eof\r\nSYNC\r\n" : "SYNC\r\n", kTimeout));
    BATON_TRY(TakeUntil("$"));
    BATON_ASSIGN(const std::string header, TakeUntil("\r\n"));
    const auto size = ParseUnsigned(header);
    if (!size) {
      BATON_TRY(TakeUntil(header.substr(kMarked.size() - 1)));
      return socket.Write("REPLCONF ACK 0\r\n", kTimeout);
    }
    while (input.size() < *size) BATON_TRY(socket.Read(input, kTimeout));
    input.erase(0, *size);
    return {};
  }

  // Gives up after a few PINGs.
  Result<std::string> NextCommandName() {
    for (int commands = 0; commands < 2; ++commands) {
      BATON_TRY(TakeUntil("\r\n"));
      BATON_TRY(TakeUntil("\r\n"));
      auto name = TakeUntil("\r\n");
      if (!name.ok() || *name != "PING") return name;
    }
    return Invalid("no write came");
  }

  harness::Socket& socket;
  std::string input;
};

}  // namespace

void TapStream(Cluster& cluster) {
  World& world = cluster.world();
  Node& node = cluster.primary();
  // A replica passes on its primary's bytes, and cannot add a SELECT.
  const auto leads = [&node, id = node.witness().position().id] {
    return node.serving() && node.upstream() == 0 && node.witness().position().id == id;
  };
  if (!leads() || !cluster.Tell(node, {"INCR", "tap"}).ok()) return;
  auto socket = harness::Socket::Connect(node.address(), kTimeout);
  if (!socket.ok()) return;
  Tap tap{*socket};
  if (!tap.SkipSnapshot(world.OneIn(2)).ok() || !leads()) return;

  cluster.Tell(node, {"INCR", "tap"});
  const auto name = tap.NextCommandName();
  if (!name.ok()) return;
  if (*name != "SELECT") {
    world.Fail("select", fmt::format("{} follows a snapshot with {}", node.name(), *name));
  }
  world.Count(kTappedStreams);
}

}  // namespace baton::sim

#include "simulation/cluster/clients.h"

#include <utility>

#include "base/numbers.h"
#include "support/forms/mixed_forms.h"
#include "support/random_commands.h"

namespace baton::sim {
namespace {

using harness::Command;
using harness::MakeCommand;
using integration::Form;

constexpr Seconds kTimeout{1};
constexpr int kLedgerDatabase = 3;  // Random commands keep to those below.

// What the forms that are also sent to real servers leave out: brief lives, waits and wipes.
constexpr Form kBoldForms[] = {
    {"PEXPIRE @any|@stream|@timed 1|30|400|2000", 0, 10},
    {"SET @string $member PX 1|30|400|2000", 0, 4},
    {"HPEXPIRE @hash 1|30|400|2000 FIELDS 2 $member $member", 0, 4},
    {"HSETEX @hash PX 1|30|400|2000 FIELDS 1 $member $member", 0, 4},
    {"BLPOP|BRPOP @list @list 0.1", 0, 2},
    {"BLMOVE @list @list LEFT RIGHT 0.1"},
    {"BZPOPMIN @zset 0.1"},
    {"XREADGROUP GROUP g ann BLOCK 100 STREAMS @stream >", 0, 2},
    {"WAIT 1|2 50"},
    {"WAITAOF 0|1 0|1 50"},
    {"PUBLISH news $member", 0, 3},
    {"SELECT 0|1|2", 0, 6},
    {"SWAPDB 0|1 1|2"},
};

std::span<const Form> AllForms() {
  static const std::vector<Form> kAll = [] {
    std::vector<Form> all;
    for (const auto part : {integration::CoreForms(), integration::MixedForms(/*for_redis=*/false),
                            std::span<const Form>(kBoldForms)}) {
      all.insert(all.end(), part.begin(), part.end());
    }
    // Reads are of less use here than writes.
    for (Form& form : all) form.weight = form.traits & integration::kRead ? 1 : form.weight * 2;
    return all;
  }();
  return kAll;
}

class RandomPipelines {
 public:
  RandomPipelines(World& world, bool bulky)
      : world_(world),
        bulky_(bulky),
        source_(world.random().Next(), {.reads = world.OneIn(2),
                                        .mistakes = world.OneIn(4),
                                        .unpredictable = true,
                                        .members = 12,
                                        .forms = AllForms()}) {}

  void operator()(harness::Client& client) {
    std::vector<Command> commands = source_.Next(1 + world_.random().Below(16));
    if (world_.OneIn(40)) {
      commands.push_back({"FUNCTION", "LOAD", "REPLACE", integration::MixedLibrary(++version_)});
    }
    if (world_.OneIn(200)) {
      commands.push_back(world_.OneOf<Command>(
          {{"FLUSHALL"}, {"FLUSHDB"}, {"FLUSHDB", "ASYNC"}, {"FUNCTION", "FLUSH"}}));
    }
    if (bulky_ && world_.OneIn(4)) {
      // It passes through the log, and is soon gone from the data.
      commands.push_back(
          {"SET", "bulk", std::string(world_.random().Below(60'000), 'b'), "PX", "9"});
    }
    client.Pipeline(commands);
  }

 private:
  World& world_;
  bool bulky_;
  integration::RandomCommands source_;
  uint64_t version_ = 0;
};

}  // namespace

void Clients::Add(Micros pause, std::function<void(harness::Client&)> request) {
  Process& process = *processes_.emplace_back(&world_.NewProcess(machine_));
  world_.Spawn(process, {}, [this, pause, request = std::move(request)] {
    while (true) {
      const Node& node = world_.OneIn(6) ? cluster_.AnyNode() : cluster_.primary();
      harness::Client client(node.address(), {.timeout = kTimeout});
      do {
        world_.Sleep(world_.UpTo(pause));
        request(client);
      } while (client.connected() && !world_.OneIn(&node == &cluster_.primary() ? 50 : 4));
    }
  });
}

void Clients::AddRandom(Micros pause, bool bulky) { Add(pause, RandomPipelines(world_, bulky)); }

void Clients::AddMarked(Micros pause) {
  Add(pause, [this](harness::Client& client) {
    const uint64_t slot = world_.random().Below(2);
    if (world_.OneIn(3)) return SendMarked(client, /*writes=*/false, slot);
    if (world_.OneIn(2)) {  // Another reads the key just when the write is not yet safe.
      world_.Spawn(world_.process(), {}, [this, address = client.address(), slot] {
        harness::Client reader(address, {.timeout = kTimeout});
        SendMarked(reader, /*writes=*/false, slot);
      });
      world_.Sleep(world_.UpTo(Micros(300)));
    }
    SendMarked(client, /*writes=*/true, slot);
  });
}

void Clients::Stop() {
  for (Process* process : std::exchange(processes_, {})) world_.End(*process);
}

void Clients::Fill(const Node& node, int count) {
  harness::Client client(node.address(), {.timeout = kTimeout});
  RandomPipelines pipelines(world_, /*bulky=*/false);
  for (int i = 0; i < count; ++i) pipelines(client);
  SendMarked(client, /*writes=*/true, 0);
}

void Clients::SendMarked(harness::Client& client, bool writes, uint64_t slot) {
  Referee& referee = cluster_.referee();
  const uint64_t number = referee.NewNumber();
  const std::string key = fmt::format("{}{}", Referee::kLedgerPrefix, slot);
  const Command plain = MakeCommand(writes ? "SET" : "MGET", key, number);

  std::vector<Command> commands = {MakeCommand("SELECT", kLedgerDatabase)};
  const uint64_t way = world_.random().Below(6);
  if (way == 0) {
    commands.insert(commands.end(), {{"MULTI"}, plain, {"EXEC"}});
  } else if (way == 1) {
    commands.push_back(MakeCommand("EVAL", "return redis.call(ARGV[1],KEYS[1],ARGV[2])", 1, key,
                                   plain[0], number));
  } else {
    commands.push_back(plain);
  }
  const std::vector<harness::Reply> replies = client.Pipeline(commands);
  const harness::Reply& last = replies.back();
  const harness::Reply& reply = way == 0 && last.elements.size() == 1 ? last.elements[0] : last;

  if (reply.IsError("NOACK")) world_.Count(kUnknownOutcomes);
  if (!reply.ok()) return;
  if (writes) return referee.WriteAnswered(number);
  if (const auto value = ParseUnsigned(reply.elements[0].text))
    referee.ReadAnswered(number, *value);
}

}  // namespace baton::sim

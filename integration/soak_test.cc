// Baton and Redis under load, through rounds of seeded faults. After each round all nodes must be
// identical and hold every promised write, and from round to round no Baton may grow.
// scripts/soak runs it for as long as BATON_SOAK_SECONDS says.

#include <fmt/core.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <iterator>
#include <map>
#include <set>

#include "base/numbers.h"
#include "base/text.h"
#include "harness/table.h"
#include "support/background_writer.h"
#include "support/chaos_fixture.h"
#include "support/footprint.h"

namespace baton::integration {
namespace {

struct Member {
  const char* name;
  const char* program;
  bool spared;  // Never killed or stopped, so that a leak has time to show.
  std::string_view flags;
};

// Round by round, the first hands over to each of the others in turn.
constexpr Member kMembers[] = {
    {"Baton, AOF, spared", kBaton, true,
     "--appendonly yes --auto-aof-rewrite-min-size 512kb --auto-aof-rewrite-percentage 50"},
    {"Redis", kRedis, false, "--appendonly yes --repl-backlog-size 256kb"},
    {"Baton, AOF, killed", kBaton, false,
     "--appendonly yes --appendfsync always --aof-use-rdb-preamble no --shutdown-timeout 0"},
    {"Baton, RDB, spared", kBaton, true, "--repl-diskless-sync no"},
};
constexpr size_t kRedisNode = 1;
constexpr size_t kKilledBaton = 2;

// The backlog is small, so that resuming reads from the disk, and that is full after a round or
// two.
constexpr std::string_view kBatonFlags =
    "--min-replicas-to-ack 1 --min-replicas-ack-timeout 200 --repl-backlog-size 16kb "
    "--repl-backlog-disk-size 512kb";

struct Figure {
  const char* name;
  int64_t Footprint::*value;
  int64_t slack;  // The growth that passes.
  bool outlasts_restarts;
};

// Files and their descriptors swing with the backlog, whose old files go once a second.
constexpr Figure kFigures[] = {
    {"allocated bytes", &Footprint::allocated_bytes, 512 << 10, false},
    {"resident bytes", &Footprint::resident_bytes, 8 << 20, false},  // Four huge pages.
    {"descriptors", &Footprint::descriptors, 8, false},
    {"threads", &Footprint::threads, 0, false},
    {"files", &Footprint::files, 8, true},
    {"bytes in files", &Footprint::file_bytes, 2 << 20, true},
};

// What a visitor sends, before it leaves without a word.
const std::vector<Command> kVisits[] = {
    {{"SUBSCRIBE", "news"}, {"PSUBSCRIBE", "n*"}},
    {{"BLPOP", "nothing", "0"}},
    {{"XREAD", "BLOCK", "0", "STREAMS", "nothing", "$"}},
    {{"WATCH", "string:0"}, {"MULTI"}, {"GET", "string:0"}},
    {{"CLIENT", "TRACKING", "ON", "BCAST"}},
    {{"WAIT", "9", "0"}},
};

constexpr std::string_view kLastingPrefix = "lasting:";
constexpr Millis kPauseBetweenBatches{5};

Seconds Length() {
  const char* text = std::getenv("BATON_SOAK_SECONDS");
  const auto seconds = ParseInt(text ? text : "0");
  if (!seconds) Panic("BATON_SOAK_SECONDS is not a whole number");
  return Seconds(*seconds);
}

class SoakTest : public ChaosFixture {
 protected:
  SoakTest() {
    for (const Member& member : kMembers) {
      Flags flags;
      const auto add = [&](std::string_view words) {
        for (const std::string_view word : Split(words, ' ')) flags.emplace_back(word);
      };
      add(member.flags);
      if (std::string_view(member.program) == kBaton) add(kBatonFlags);
      // Else the allocator's caches count as allocated, and they take minutes to fill.
      Add(member.program, flags, member.spared ? Flags{"MALLOC_CONF=tcache:false"} : Flags{});
    }
    AwaitWritable();
    nodes[primary].Fill(300, 1000, kLastingPrefix);
  }

  // Every kind of fault once, in any order. A round starts and ends with the same roles and data.
  void RunRound() {
    const std::string library = MixedLibrary(rounds);
    ASSERT_TRUE(nodes[primary].Run("FUNCTION", "LOAD", "REPLACE", library).ok());
    StartWriting();
    SwitchOver(1 + rounds++ % (nodes.size() - 1));

    std::vector faults = {&SoakTest::Kill,       &SoakTest::Restart,     &SoakTest::Rewrite,
                          &SoakTest::BreakLink,  &SoakTest::MoveReplica, &SoakTest::LosePrimary,
                          &SoakTest::SwitchToAny};
    while (!faults.empty() && !HasFailure()) {
      const std::vector<Client> visitors = Visit();
      std::swap(faults[random.Below(faults.size())], faults.back());
      (this->*faults.back())();
      faults.pop_back();
      writer_->WaitForAttempts(random.Below(200));
      RestoreLinks();
      writer_->WaitForWrites(1 + random.Below(600));
    }
    if (!HasFailure()) Rest();
  }

  void PrintEvents() const {
    harness::TableRows rows = {{"Event", "Count"}};
    for (const auto& [name, count] : events_) rows.push_back({name, std::to_string(count)});
    fmt::print("\n{}\n", harness::MarkdownTable(rows));
  }

  void ExpectNoGrowth() const {
    const bool judged = rounds >= Trend::kFewestToJudge;
    harness::TableRows rows = {{"Node", "At rest", "Second quarter", "Last quarter", "Verdict"}};
    const auto text = [](Trend::Range it) { return fmt::format("{} to {}", it.least, it.most); };
    for (const auto& [index, series] : footprints_) {
      const Member& member = kMembers[index];
      for (const Figure& figure : kFigures) {
        if (!member.spared && !figure.outlasts_restarts) continue;
        const Trend trend = Trend::Of(series, figure.value);
        const bool grows = judged && trend.growth() > figure.slack;
        EXPECT_FALSE(grows) << member.name << ": " << figure.name << " grew by " << trend.growth();
        const char* verdict = grows ? "GROWS" : "steady";
        rows.push_back({member.name, figure.name, text(trend.early), text(trend.late),
                        judged ? verdict : "too few rounds"});
      }
    }
    fmt::print("{}\n", harness::MarkdownTable(rows));
  }

  size_t rounds = 0;

 private:
  void StartWriting() {
    writer_.emplace(nodes[primary], random.Next(), SoakForms(primary == kRedisNode),
                    WriterOptions{.pause = kPauseBetweenBatches, .reads = true, .receipts = true});
    ++events_[fmt::format("terms as primary: {}", kMembers[primary].name)];
  }

  void StopWriting(bool promised = true) {
    writer_->Stop();
    events_["writes acknowledged, at least"] += writer_->acknowledged();
    if (promised) promised_.insert(writer_->receipts().begin(), writer_->receipts().end());
  }

  void AwaitWritable() {
    EXPECT_TRUE(WaitFor([&] { return nodes[primary].Run("DEL", "nothing"); }, Reply::Integer(0)));
  }

  std::vector<Client> Visit() {
    std::vector<Client> visitors;
    for (const Node& node : nodes) {
      for (const auto& visit : kVisits) {
        Client& visitor = visitors.emplace_back(node.Connect());
        for (const Command& command : visit) visitor.Send(command);
      }
    }
    return visitors;
  }

  void Kill() {
    const size_t victim = random.Below(2) == 0 ? kRedisNode : kKilledBaton;
    // Redis does not promise to come back with all that it acknowledged.
    if (victim == kRedisNode && victim == primary) return LosePrimary();
    ++events_[victim == primary ? "kills and restarts of a primary" : "kills of a replica"];
    nodes[victim].Kill();
    Revive(victim);
  }

  void Restart() {
    ++events_["clean restarts"];
    EXPECT_EQ(nodes[kKilledBaton].Stop(), 0);
    Revive(kKilledBaton);
  }

  // A node that has a child, or is in a sync, may refuse.
  void Rewrite() {
    for (const Node& node : nodes) {
      events_["rewrites and saves"] += node.Run(RewriteCommand(node)).ok();
    }
  }

  static Command RewriteCommand(const Node& node) {
    return {node.Info("aof_enabled") == "1" ? "BGREWRITEAOF" : "BGSAVE"};
  }

  void BreakLink() {
    ++events_["broken links"];
    links[random.Below(2) == 0 ? primary : AnyNode()]->CutAfter(random.Below(5000));
  }

  void MoveReplica() {
    ++events_["replicas moved"];
    Repoint(AnyReplica());
  }

  void SwitchToAny() { SwitchOver(AnyReplica()); }

  void SwitchOver(size_t heir) {
    ++events_["switchovers"];
    Point(heir, primary);
    ASSERT_TRUE(WaitForSync(nodes[heir], nodes[primary]));
    const Command failover = {"FAILOVER", "TO", nodes[heir].host(), nodes[heir].port()};
    // Refused until the primary, too, sees the heir online.
    ASSERT_TRUE(WaitFor([&] { return nodes[primary].Run(failover); }, Reply::Ok()));
    ASSERT_TRUE(WaitForInfo(nodes[primary], "master_failover_state", "no-failover"));
    ASSERT_EQ(nodes[heir].Info("role"), "master");
    StopWriting();
    Promote(heir);  // Only puts the proxy back between them.
    StartWriting();
  }

  // The primary takes writes that no replica gets, and dies or, if it is spared, stays cut off. The
  // replica that is furthest ahead takes over, as with Sentinel.
  void LosePrimary() {
    ++events_["primaries lost"];
    ASSERT_NO_FATAL_FAILURE(AwaitReplicas());  // Offsets compare only within one history.
    links[primary]->Stall();
    writer_->WaitForAttempts(20);
    if (!kMembers[primary].spared) nodes[primary].Kill();
    links[primary]->Cut();
    StopWriting(/*promised=*/primary != kRedisNode);

    const auto offset = [&](size_t index) { return nodes[index].InfoNumber("slave_repl_offset"); };
    size_t heir = AnyReplica();
    for (size_t i = 0; i < nodes.size(); ++i) {
      if (i != primary && offset(i) > offset(heir)) heir = i;
    }
    Promote(heir);
    StartWriting();
  }

  void Rest() {
    if (primary != 0) SwitchOver(0);
    if (HasFailure()) return;
    for (size_t i = 1; i < nodes.size(); ++i) Point(i, 0);
    StopWriting();
    ASSERT_NO_FATAL_FAILURE(AwaitReplicas());
    AwaitWritable();
    ASSERT_NO_FATAL_FAILURE(ExpectIdentical());
    ExpectPromisesKept();
    DeleteTheRoundsKeys();
    ASSERT_NO_FATAL_FAILURE(AwaitReplicas());
    for (size_t i = 0; i < nodes.size(); ++i) {
      if (i != kRedisNode) Measure(i);
    }
  }

  void ExpectPromisesKept() {
    ASSERT_FALSE(promised_.empty());
    events_["promised writes looked for"] += promised_.size();
    for (const std::string& held : nodes[primary].Run("SMEMBERS", kReceiptsKey).AsStrings()) {
      promised_.erase(held);
    }
    events_["promised writes lost"] += promised_.size();
    EXPECT_THAT(promised_, testing::IsEmpty()) << "These were acknowledged, and are lost.";
  }

  // Not with FLUSHALL, which would also free whatever the databases have leaked.
  void DeleteTheRoundsKeys() {
    Client client = nodes[primary].Connect();
    for (int db = 0; client.Run("SELECT", db).ok(); ++db) {
      Command command = {"DEL", "nothing"};
      std::ranges::copy_if(client.Run("KEYS", "*").AsStrings(), std::back_inserter(command),
                           [](const std::string& key) { return !key.starts_with(kLastingPrefix); });
      ASSERT_TRUE(WaitFor([&] { return client.Run(command).ok(); }));
    }
  }

  // After a rewrite, so that the files hold the same data each time.
  void Measure(size_t index) {
    const Node& node = nodes[index];
    const auto idle = [&] {
      const harness::InfoFields info = node.ReadInfo();
      return info.Get("aof_rewrite_in_progress") == "0" &&
             info.Get("aof_rewrite_scheduled") == "0" &&
             info.Get("rdb_bgsave_in_progress") == "0" &&
             info.Get("lazyfree_pending_objects") == "0";
    };
    ASSERT_TRUE(WaitFor([&] { return node.Run(RewriteCommand(node)).ok(); }));
    ASSERT_TRUE(WaitFor(idle));
    ASSERT_EQ(node.Info("aof_last_bgrewrite_status"), "ok");
    ASSERT_EQ(node.Info("rdb_last_bgsave_status"), "ok");
    const Result<Footprint> footprint = MeasureFootprint(node.server());
    ASSERT_TRUE(footprint.ok()) << footprint.error().Describe();
    footprints_[index].push_back(*footprint);
    if (!kMembers[index].spared) return;
    events_[fmt::format("full syncs served: {}", kMembers[index].name)] =
        node.InfoNumber("sync_full");
    events_[fmt::format("partial syncs served: {}", kMembers[index].name)] =
        node.InfoNumber("sync_partial_ok");
  }

  std::optional<BackgroundWriter> writer_;
  std::set<std::string> promised_;  // The round's receipts that no fault so far may have lost.
  std::map<std::string, uint64_t> events_;
  std::map<size_t, std::vector<Footprint>> footprints_;
};

TEST_F(SoakTest, NothingDiffersIsLostOrGrows) {
  const Instant start = harness::Now();
  const Instant end = start + Length();
  while (!HasFailure() && (rounds == 0 || harness::Now() < end)) {
    RunRound();
    fmt::print("Seed {}, round {}: {} after {:.0f} s\n", seed, rounds,
               HasFailure() ? "FAILED" : "identical, nothing lost",
               harness::ToSeconds(harness::Now() - start));
    std::fflush(stdout);
  }
  PrintEvents();
  ExpectNoGrowth();
}

TEST(TrendTest, TellsALeakFromWarmingUpAndSwinging) {
  const auto growth = [](std::initializer_list<int64_t> values) {
    std::vector<Footprint> series;
    for (const int64_t value : values) series.push_back({.files = value});
    return Trend::Of(series, &Footprint::files).growth();
  };
  EXPECT_EQ(growth({1, 2, 3, 4, 5, 6, 7, 8}), 3);
  EXPECT_EQ(growth({1, 4, 3, 6, 5, 8, 7, 10}), 1);
  EXPECT_EQ(growth({1, 5, 9, 9, 9, 9, 9, 9}), 0);
  EXPECT_EQ(growth({5, 5, 4, 6, 5, 5, 90, 5}), 0);
}

}  // namespace
}  // namespace baton::integration

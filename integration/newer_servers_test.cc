// Baton beside releases of Redis and Valkey that are newer than Debian's.

#include <regex>
#include <string>
#include <vector>

#include "support/persistence_test.h"
#include "support/random_commands.h"
#include "support/wire_client.h"

namespace baton::integration {
namespace {

#define FIELD "a|b|c|d|e|f"
#define ID "1-0|1-1|1-2|1-3|1-4|1-5|1-6|1-8|1-10|1-12"

constexpr Form kOfAll[] = {
    {"HSET @timed { " FIELD " $member }", 0, 6},
    {"HEXPIREAT @timed $seconds [ NX|XX|GT|LT ] FIELDS 2 " FIELD " " FIELD, 0, 3},
    {"HPEXPIREAT @timed $millis [ NX|XX|GT|LT ] FIELDS 2 " FIELD " " FIELD, 0, 3},
    {"HEXPIRE @timed 7200|0 [ NX|XX ] FIELDS 1 " FIELD, kUnpredictable, 2},
    {"HPERSIST|HPEXPIRETIME @timed FIELDS 2 " FIELD " " FIELD, 0, 2},
    {"HINCRBY|HINCRBYFLOAT|HSETNX @timed " FIELD " 1", 0, 3},
    {"RENAME @timed @timed"},
    {"SET @string $count", 0, 4},
    {"XADD @stream [ MAXLEN 9 ] 1-* a $member", 0, 8},
    {"XGROUP CREATE @stream g|h 0", 0, 2},
    {"XREADGROUP GROUP g|h ann|bob COUNT 2 STREAMS @stream >", 0, 4},
    {"XACK @stream g|h " ID},
    {"DEL @stream"},
};

constexpr Form kOfRedis8AndValkey9[] = {
    {"HSETEX @timed [ FNX|FXX ] [ KEEPTTL ] FIELDS 2 " FIELD " $count " FIELD " $member", 0, 3},
    {"HSETEX @timed [ FNX|FXX ] PXAT $millis FIELDS 1 " FIELD " $count", 0, 3},
    {"HSETEX @timed EX 7200 FIELDS 1 " FIELD " $count", kUnpredictable, 2},
    {"HGETEX @timed [ EXAT $seconds ] FIELDS 2 " FIELD " " FIELD, 0, 2},
    {"HGETEX @timed PERSIST FIELDS 1 " FIELD},
    {"HGETDEL @timed FIELDS 2 " FIELD " " FIELD, 0, 2},
    {"MSETEX 2 @string $count @string $count [ NX|XX ] [ PXAT $millis ]", 0, 2},
    {"MSETEX 1 @string $count EX 7200", kUnpredictable},
    {"SET @string $count IFEQ $count [ GET ] [ PXAT $millis ]", 0, 4},
};

constexpr Form kOfRedis8[] = {
    {"SET @string $count IFNE $count [ GET ]", 0, 2},
    {"SET @string $count IFDEQ|IFDNE 0123456789abcdef"},
    {"DELEX @string [ IFEQ|IFNE $count ]", 0, 2},
    {"DIGEST @string", kRead, 2},
    {"BITOP DIFF|DIFF1|ANDOR|ONE @string @string { @string }", 0, 2},
    {"ZADD @zset { $count $member }"},
    {"ZUNIONSTORE|ZINTERSTORE @zset #zset AGGREGATE COUNT"},
    // Redis does not pass on what DELREF does for entries that are gone already.
    {"XDELEX @stream [ KEEPREF|ACKED ] IDS 2 " ID " " ID, 0, 2},
    {"XACKDEL @stream g|h [ KEEPREF|DELREF|ACKED ] IDS 2 " ID " " ID, 0, 2},
    {"XTRIM @stream MAXLEN 5 KEEPREF|DELREF"},
    {"XADD @once IDMP p|q $count * a 1", kUnpredictable, 4},
    {"XADD @once IDMPAUTO p * a $count b 1", kUnpredictable, 4},
    {"INCREX @counter [ BYINT $count ] [ EX 7200 ]", kUnpredictable, 2},
};

constexpr Form kOfValkey9[] = {
    {"DELIFEQ @string $count", 0, 3},
    {"HSETEX @timed NX|XX [ PXAT $millis ] FIELDS 1 " FIELD " $count", 0, 3},
};

struct NewerServer {
  std::string name;
  std::string program;  // In build/peers/, where scripts/test installs it.
  std::vector<std::span<const Form>> forms;
  Flags baton_flags;  // For Baton to write files that this server reads.
};

void PrintTo(const NewerServer& server, std::ostream* out) { *out << server.name; }

const NewerServer kServers[] = {
    {"Redis7_4", "redis-server-7.4/bin/redis-server", {kOfAll}},
    {"Redis8_8", "redis-server-8.8/bin/redis-server", {kOfAll, kOfRedis8AndValkey9, kOfRedis8}},
    {"Valkey9_1",
     "valkey-server-9.1/bin/valkey-server",
     {kOfAll, kOfRedis8AndValkey9, kOfValkey9},
     {"--rdb-version", "80"}},
};

// Without the fields of XINFO that releases count differently or that only some have, and without
// idle consumers: Valkey does not pass on one that an empty read has made.
Contents ComparableContents(const Node& node) {
  static const std::regex kLeftOut(R"( (lag|nacked-count|(idmp|.ids)-\w+)=\(\w+\)( -?\d+)?)"
                                   R"(|\( name="\w+" pel-count=\(integer\) 0 pending= \))");
  Contents contents = node.Dump();
  for (auto& [key, value] : contents) {
    if (value.starts_with("stream")) value = std::regex_replace(value, kLeftOut, "");
  }
  return contents;
}

class NewerServerTest : public PersistenceTest, public testing::WithParamInterface<NewerServer> {
 protected:
  void SetUp() override {
    if (!FileExists(Peer())) GTEST_SKIP() << "no " << Peer() << "; it is installed with micromamba";
    for (const auto part : GetParam().forms) forms_.insert(forms_.end(), part.begin(), part.end());
  }

  static std::string Peer() { return SourcePath("build/peers/" + GetParam().program); }

  void Write(const Node& node) {
    for (const std::span<const Form> forms : {CoreForms(), std::span<const Form>(forms_)}) {
      node.Pipeline(RandomCommands(++seed_, {.unpredictable = true, .forms = forms}).Next(1000));
    }
  }

  void ExpectToConverge(const Node& replica, const Node& primary) {
    ASSERT_TRUE(WaitForSync(replica, primary));
    EXPECT_EQ(
        harness::DescribeDifferences(ComparableContents(primary), ComparableContents(replica)), "");
  }

  std::vector<Form> forms_;
  uint64_t seed_ = 1000 * GTEST_FLAG_GET(random_seed);
};

INSTANTIATE_TEST_SUITE_P(, NewerServerTest, testing::ValuesIn(kServers),
                         testing::PrintToStringParamName());

TEST_P(NewerServerTest, NewerCommandsGetTheSameReplies) {
  const Node baton = StartBaton();
  const Node peer = Start(Peer());
  WireClient to_baton[] = {{baton, 2}, {baton, 3}};
  WireClient to_peer[] = {{peer, 2}, {peer, 3}};
  RandomCommands source(seed_, {.reads = true, .forms = forms_});
  for (int step = 0; step < 5000; ++step) {
    const std::vector<Command> commands = source.Next();
    ASSERT_EQ(to_baton[step % 2].Pipeline(commands), to_peer[step % 2].Pipeline(commands))
        << "step " << step << ": " << testing::PrintToString(commands);
  }
}

TEST_P(NewerServerTest, BatonFollowsTakesOverAndHandsBack) {
  const Node peer = Start(Peer());
  Write(peer);
  const Node baton = StartReplica(kBaton, peer);
  for (const auto& [from, to] : {std::pair(peer, baton), std::pair(baton, peer)}) {
    Write(from);
    ExpectToConverge(to, from);
    ASSERT_EQ(from.Run("FAILOVER"), Reply::Ok());
    ASSERT_TRUE(WaitForInfo(to, "role", "master"));
    Write(to);
    ExpectToConverge(from, to);
  }
  EXPECT_EQ(peer.Info("sync_full"), "1");
  EXPECT_EQ(baton.Info("sync_full"), "0");
  ExpectToConverge(StartReplica(Peer(), baton), baton);
}

TEST_P(NewerServerTest, FilesGoBackAndForth) {
  const std::pair<Flags, std::string> ways[] = {
      {{"--save", "3600 1"}, "SAVE"},
      {WithAof({"--aof-use-rdb-preamble", "yes"}), "BGREWRITEAOF"},
      {WithAof({"--aof-use-rdb-preamble", "no"}), "BGREWRITEAOF"}};
  for (auto [flags, save] : ways) {
    SCOPED_TRACE(testing::PrintToString(flags));
    const Node peer = Start(Peer(), flags);
    const Node baton = Prepare(kBaton);
    flags.insert(flags.end(), {"--dir", peer.dir()});
    flags.insert(flags.end(), GetParam().baton_flags.begin(), GetParam().baton_flags.end());
    baton.server().options().args = flags;
    for (const auto& [from, to] : {std::pair(peer, baton), std::pair(baton, peer)}) {
      Write(from);
      ASSERT_TRUE(from.Run(save).ok());
      ASSERT_TRUE(WaitUntilIdle(from));
      Write(from);
      // From a base of commands, Redis itself loses pending entries that have been trimmed.
      if (from.server().options().program != kBaton) from.Restart();
      const Contents before = ComparableContents(from);
      ASSERT_EQ(from.Stop(), 0);
      to.Start();
      EXPECT_EQ(harness::DescribeDifferences(before, ComparableContents(to)), "");
    }
  }
}

// Sentinel has every server rewrite its file.
TEST_P(NewerServerTest, ARewrittenConfigGoesBackAndForth) {
  const Node peer = Start(Peer());
  peer.Run("ACL", "SETUSER", "app", "on", ">secret", "~app:*", "+@read", "(+set ~log:*)");
  ASSERT_EQ(peer.Run("CONFIG", "REWRITE"), Reply::Ok());
  for (const std::string& program : {std::string(kBaton), Peer()}) {
    peer.server().options().program = program;
    peer.Restart();
    EXPECT_EQ(peer.Run("ACL", "DRYRUN", "app", "SET", "log:1", "x"), Reply::Ok());
    EXPECT_NE(peer.Run("ACL", "DRYRUN", "app", "SET", "app:1", "x"), Reply::Ok());
    ASSERT_EQ(peer.Run("CONFIG", "REWRITE"), Reply::Ok());
  }
}

TEST_P(NewerServerTest, BatonKnowsEverySetting) {
  const std::vector<std::string> pairs = Start(Peer()).Run("CONFIG", "GET", "*").AsStrings();
  ASSERT_GT(pairs.size(), 300U);
  const Node baton = StartBaton();
  for (size_t i = 0; i < pairs.size(); i += 2) {
    // Naming it twice fails, so that no port or path takes effect.
    EXPECT_THAT(baton.Run("CONFIG", "SET", pairs[i], "", pairs[i], "").text,
                testing::Not(testing::HasSubstr("Unknown option")));
  }
}

}  // namespace
}  // namespace baton::integration

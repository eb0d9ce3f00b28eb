// What a replica says about itself decides the form of its snapshot.

#include "support/raw_socket.h"
#include "support/replication_fixture.h"

namespace baton::integration {
namespace {

using testing::HasSubstr;
using testing::Not;

class SnapshotFormTest : public ReplicationTest {
 protected:
  static RawSocket AskForSnapshot(const Node& node, const std::string& options) {
    RawSocket link(node.address());
    link.Send("REPLCONF capa eof " + options + "\r\nSYNC\r\n");
    EXPECT_EQ(link.ReadLine(), "+OK\r\n");
    return link;
  }
};

TEST_F(SnapshotFormTest, FieldDeadlinesComeInTheReplicasDialect) {
  const std::pair<std::string, std::string> cases[] = {
      {"version 8.1.0", "REDIS0012"},
      {"version 9.0.0", "VALKEY080"},
      {"capa eager-ack version 9.0.0", "REDIS0012"}};
  for (const auto* diskless : {"yes", "no"}) {
    const Node node = StartBaton({"--repl-diskless-sync", diskless});
    node.Pipeline({{"HSET", "h", "f", "v"}, {"HEXPIRE", "h", "1000", "FIELDS", "1", "f"}});
    std::vector<RawSocket> links;
    for (const auto& [options, magic] : cases) links.push_back(AskForSnapshot(node, options));
    for (size_t i = 0; i < links.size(); ++i) {
      links[i].ReadLine();
      EXPECT_EQ(links[i].Read(9), cases[i].second) << cases[i].first;
    }
    EXPECT_EQ(node.ReadInfo().Item("sync_full_reasons", "sync_command"), "3");
  }
}

TEST_F(SnapshotFormTest, AFilterLeavesOutKeysAndThenFunctions) {
  const Node node = StartBaton({"--rdbcompression", "no"});
  node.Run("SET", "the-key", "v");
  node.Run("FUNCTION", "LOAD", "#!lua name=lib\nredis.register_function('f', function() end)");
  const auto fetch = [&](const std::string& options) {
    return AskForSnapshot(node, "rdb-only 1 " + options).ReadUntilClosed();
  };
  EXPECT_THAT(fetch(""), AllOf(HasSubstr("name=lib"), HasSubstr("the-key")));
  EXPECT_THAT(fetch("rdb-filter-only functions"),
              AllOf(HasSubstr("name=lib"), Not(HasSubstr("the-key"))));
  EXPECT_THAT(fetch("rdb-filter-only \"\""), AllOf(HasSubstr("REDIS"), Not(HasSubstr("name=lib"))));
}

TEST_F(SnapshotFormTest, BlocksNeedTheSettingAndTheWholeGroup) {
  const Node node =
      StartBaton({"--repl-diskless-sync-delay", "1000", "--repl-diskless-sync-max-replicas", "2"});
  const auto form_beside = [&](const std::string& others_options) {
    RawSocket link = AskForSnapshot(node, "rdb-only 1 capa zstd-blocks");
    RawSocket other = AskForSnapshot(node, "rdb-only 1 " + others_options);
    other.ReadUntilClosed();
    return link.ReadUntilClosed();
  };
  EXPECT_THAT(form_beside("capa zstd-blocks"), HasSubstr("$BLOCKS:"));
  const auto plain = AllOf(HasSubstr("$EOF:"), HasSubstr("\r\nREDIS"));
  EXPECT_THAT(form_beside(""), plain);
  node.Run("CONFIG", "SET", "repl-diskless-sync-compression", "no");
  EXPECT_THAT(form_beside("capa zstd-blocks"), plain);
}

TEST_F(SnapshotFormTest, ASlowLinkCarriesFewerBytesThanTheSnapshotHas) {
  constexpr int kMegabytes = 32;  // Far more than socket buffers hide.
  const Node primary = StartBaton({"--rdbcompression", "no"});
  for (int key = 0; key < kMegabytes; ++key) primary.Run("SETRANGE", key, 1'000'000, "x");
  Proxy link(primary);
  link.Throttle(4'000'000);
  const Node replica = StartReplica(kBaton, link);

  const std::string stored = ReadFile(replica.Path("dump.rdb"));
  EXPECT_TRUE(stored.starts_with("REDIS"));
  EXPECT_GT(stored.size(), kMegabytes * 1'000'000);
  EXPECT_LT(link.bytes_passed(), stored.size() * 3 / 4);
  EXPECT_TRUE(Converges(replica, primary));
  EXPECT_EQ(Syncs(primary), "1 full, 0 partial");
}

}  // namespace
}  // namespace baton::integration

#include "config/config_file.h"

#include <gmock/gmock.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>
#include <iostream>
#include <sstream>

#include "base/atomic_file.h"
#include "base/text.h"
#include "config/compatibility.h"
#include "config/rewrite.h"

namespace baton {
namespace {

using namespace std::string_literals;
using testing::AllOf;
using testing::HasSubstr;
using testing::Not;
using Words = std::vector<std::string>;

// The SHA-256 of "secret".
constexpr std::string_view kHash =
    "2bb80d537b1da3e38bd30361aa855686bde0eacd7162fef6a25fe97bf527a25b";

// Runs in a folder of its own, with one setting of each shape beside the compatibility ones.
class ConfigFileTest : public testing::Test {
 protected:
  ConfigFileTest() { std::filesystem::current_path(mkdtemp(folder_.data())); }
  ~ConfigFileTest() override {
    std::error_code ignored;
    std::filesystem::current_path(old_folder_, ignored);
    std::filesystem::remove_all(folder_, ignored);
  }

  // Reads a command line into fresh settings. Returns the error, or "".
  std::string Start(const Words& arguments) {
    config = std::make_unique<Config>();
    config->Add(IntSetting{.name = "port", .initial = 6379});
    config->Add(IntSetting{.name = "size", .alias = "old-size", .notation = Notation::kBytes});
    config->Add(TextSetting{.name = "requirepass"});
    config->Add(TextSetting{.name = "masterauth"});
    AddList({.name = "save", .accumulates = true}, "3600 1");
    AddList({.name = "replicaof", .unset = "no one"}, "");
    RegisterCompatibilitySettings(*config);
    const Status status = LoadCommandLine(*config, SystemFiles(), arguments);
    return status.ok() ? "" : status.error().Describe();
  }
  std::string StartFrom(std::string_view text) {
    Write("main.conf", text);
    return Start({"main.conf"});
  }

  std::string Get(std::string_view name) { return config->Find(name)->get(); }
  void Set(std::string_view name, std::string_view text) {
    ASSERT_TRUE(config->Find(name)->set(text).ok());
  }

  static void Write(const std::string& path, std::string_view text) {
    ASSERT_TRUE(ReplaceFile(SystemFiles(), path, text).ok());
  }
  std::string Rewrite() {
    const Status status = RewriteConfigFile(*config, SystemFiles());
    return status.ok() ? *ReadWholeFile(SystemFiles(), config->file()) : status.error().Describe();
  }

  std::unique_ptr<Config> config;

 private:
  void AddList(CustomSetting setting, std::string_view initial) {
    const auto value = std::make_shared<std::string>(initial);
    setting.many_words = true;
    setting.set = [value](std::string_view text) {
      *value = text == "no one" ? "" : text;
      return Status();
    };
    setting.get = [value] { return *value; };
    setting.lines = [value] { return value->empty() ? Words{} : Words{*value}; };
    config->Add(std::move(setting));
  }

  std::filesystem::path old_folder_ = std::filesystem::current_path();
  std::string folder_ = testing::TempDir() + "baton-config-XXXXXX";
};

TEST_F(ConfigFileTest, FlagsAreTakenAsRedisTakesThem) {
  const std::tuple<Words, std::string_view, std::string_view> cases[] = {
      {{"--port", "1", "--PORT", "2"}, "port", "2"},
      {{"--port 3"}, "port", "3"},
      {{"--save", ""}, "save", ""},
      {{"--save"}, "save", ""},
      {{"--save", "--port", "1"}, "save", ""},
      {{"--save", "1", "2", "--save", "3 4"}, "save", "1 2 3 4"},
      {{"--replicaof", "host 1"}, "replicaof", "host 1"},
      {{"--requirepass", "--a \"b", "--port", "1"}, "requirepass", "--a \"b"},
      {{"--primaryauth", "x"}, "masterauth", "x"}};
  for (const auto& [arguments, name, value] : cases) {
    EXPECT_EQ(Start(arguments), "") << arguments[0];
    EXPECT_EQ(Get(name), value) << arguments[0];
  }
}

TEST_F(ConfigFileTest, StandardInputComesBetweenTheFileAndTheFlags) {
  Write("main.conf", "port 1\nsize 1\nhz 1\n");
  const std::istringstream input("size 2\nhz 2\n");
  std::streambuf* real = std::cin.rdbuf(input.rdbuf());
  EXPECT_EQ(Start({"./main.conf", "--hz", "3", "-"}), "");
  std::cin.rdbuf(real);
  EXPECT_EQ(Get("port") + Get("size") + Get("hz"), "123");
  EXPECT_EQ(config->file(), std::filesystem::current_path() / "main.conf");
}

TEST_F(ConfigFileTest, EveryEditorsEncodingReadsTheSame) {
  const std::string texts[] = {"\xef\xbb\xbfport 7", "# it's\r\n\r\n \tport\t\"7\" \r\n",
                               "# caf\xe9\rport 7\r", "\xff\xfep\0o\0r\0t\0 \0\x37\0\r\0\n\0"s,
                               "\xfe\xff\0p\0o\0r\0t\0 \0\x37"s};
  for (const std::string& text : texts) {
    EXPECT_EQ(StartFrom(text), "") << Quote(text);
    EXPECT_EQ(Get("port"), "7") << Quote(text);
  }
  EXPECT_THAT(StartFrom("#\0\n\0p\0"s), HasSubstr("NUL byte"));
  EXPECT_THAT(StartFrom("\xff\xfep"), HasSubstr("UTF-16"));
}

TEST_F(ConfigFileTest, IncludesAreReadInPlaceAndInOrder) {
  Write("b.part", "save 3 3\nport 2\n");
  Write("a.part", "save 2 2\n");
  EXPECT_EQ(StartFrom("save 1 1\ninclude *.part\ninclude none/*\nport 9\ninclude a.part\n"), "");
  EXPECT_EQ(Get("save"), "1 1 2 2 3 3 2 2");
  EXPECT_EQ(Get("port"), "9");

  EXPECT_THAT(StartFrom("include absent"),
              AllOf(HasSubstr("main.conf, line 1"), HasSubstr("absent")));
  Write("a.part", "\ninclude ./main.conf\n");
  EXPECT_THAT(StartFrom("include a.part"),
              AllOf(HasSubstr("a.part, line 2"), HasSubstr("includes itself")));
}

TEST_F(ConfigFileTest, ErrorsNameThePlaceAndNeverThePassword) {
  EXPECT_EQ(StartFrom("\nport x"),
            "main.conf, line 2: port: argument couldn't be parsed into an integer");
  for (const auto* line : {"requirepass 'secret", "requirepass secret secret", "requirepass=secret",
                           "requirepas secret", "user bob on >secret",
                           "user default on >secret ~a* +@all", "rename-command CONFIG secret"}) {
    EXPECT_THAT(StartFrom(line), AllOf(HasSubstr("main.conf, line 1: "), Not(HasSubstr("secret"))));
  }
  for (const Words& flags :
       {Words{"--requirepass=secret"}, {"--requirepass 'secret"}, {"--requirepass secret x"}}) {
    EXPECT_THAT(Start(flags), AllOf(HasSubstr("--requirepass: "), Not(HasSubstr("secret"))));
  }
}

TEST_F(ConfigFileTest, OnlyHarmlessValuesOfMissingFeaturesAreAccepted) {
  EXPECT_EQ(
      StartFrom("maxmemory 0gb\nmaxmemory-policy allkeys-lru\ncluster-enabled no\ntls-port 0\n"
                "notify-keyspace-events \"\"\nlatency-tracking-info-percentiles 50 99 99.9\n"
                "user default on nopass sanitize-payload ~* &* +@all\n"),
      "");
  for (const auto* line :
       {"maxmemory 1gb", "cluster-enabled yes", "tls-port 6380", "tls-replication yes",
        "aclfile users.acl", "loadmodule json.so", "notify-keyspace-events Ex",
        "rename-command FLUSHALL ''", "user default off nopass ~* +@all",
        "user default on ~* +@all", "user default on nopass ~* +@all -keys",
        "user default on nopass ~* resetchannels +@all", "user default on >a >b ~* +@all"}) {
    EXPECT_THAT(StartFrom(line), HasSubstr(": Baton ")) << line;
  }
}

TEST_F(ConfigFileTest, TheDefaultUsersPasswordIsNeverLost) {
  const std::string hashed = "user default on #" + std::string(kHash) + " ~* &* +@all\n";
  EXPECT_THAT(StartFrom(hashed), HasSubstr("requirepass is not set"));
  EXPECT_THAT(StartFrom(hashed + "requirepass other"),
              HasSubstr("not the one that requirepass gives"));
  for (const std::string& text :
       {hashed + "requirepass secret", "user default on >secret ~* +@all"s,
        "requirepass secret\nuser default on nopass ~* +@all"s}) {
    EXPECT_EQ(StartFrom(text), "") << text;
    EXPECT_EQ(Get("requirepass"), "secret") << text;
    EXPECT_THAT(Rewrite(), AllOf(HasSubstr("requirepass \"secret\"\n"), Not(HasSubstr("user"))));
  }
}

TEST_F(ConfigFileTest, RewriteChangesLinesInPlaceAndAddsOnlyChanges) {
  ASSERT_EQ(StartFrom("# Mine.\nold-size 1\n\nreplicaof a 1\n  # port 1\nsize 2\nhz 10"), "");
  Set("size", "2048");
  Set("replicaof", "no one");
  Set("port", "7");
  const std::string expected =
      "# Mine.\nold-size 2kb\n\n  # port 1\nhz 10\n# Generated by CONFIG REWRITE\nport 7\n";
  EXPECT_EQ(Rewrite(), expected);
  EXPECT_EQ(Rewrite(), expected);
}

TEST_F(ConfigFileTest, RewriteKeepsHostileValuesAsText) {
  ASSERT_EQ(StartFrom("port 1\r\n"), "");
  const std::string hostile = "a\"\\\r\nport 2\n#\0\xff'"s;
  Set("requirepass", hostile);
  EXPECT_EQ(StartFrom(Rewrite()), "");
  EXPECT_EQ(Get("requirepass"), hostile);
  EXPECT_EQ(Get("port"), "1");
}

TEST_F(ConfigFileTest, RewriteOutranksIncludesWithoutCopyingThem) {
  Write("shared", "port 1\nsave 1 1\nreplicaof a 1\nrequirepass secret\n");
  ASSERT_EQ(StartFrom("port 5\ninclude shared\n"), "");
  EXPECT_EQ(Rewrite(), "port 5\ninclude shared\n");

  Set("port", "6379");
  Set("save", "2 2");
  Set("replicaof", "no one");
  const std::string text = Rewrite();
  EXPECT_THAT(text, Not(HasSubstr("secret")));
  ASSERT_EQ(Start({"main.conf"}), "");
  EXPECT_EQ(Get("port"), "6379");
  EXPECT_EQ(Get("save"), "2 2");
  EXPECT_EQ(Get("replicaof"), "");
  EXPECT_EQ(Rewrite(), text);
}

TEST_F(ConfigFileTest, RewriteFollowsALinkAndKeepsTheMode) {
  Write("real.conf", "port 1\n");
  ASSERT_EQ(chmod("real.conf", 0640), 0);
  ASSERT_EQ(symlink("real.conf", "link.conf"), 0);
  ASSERT_EQ(Start({"link.conf", "--port", "2"}), "");
  EXPECT_EQ(Rewrite(), "port 2\n");
  EXPECT_TRUE(std::filesystem::is_symlink("link.conf"));
  EXPECT_EQ(std::filesystem::status("real.conf").permissions(), std::filesystem::perms{0640});
  EXPECT_EQ(*SystemFiles().List("."), (Words{"link.conf", "real.conf"}));
}

}  // namespace
}  // namespace baton

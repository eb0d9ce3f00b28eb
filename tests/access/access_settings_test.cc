// `user` lines, the ACL file and rename-command.

#include <gmock/gmock.h>
#include <sys/stat.h>

#include <filesystem>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "base/atomic_file.h"
#include "base/log.h"
#include "commands/register.h"
#include "config/config_file.h"
#include "support/command_test.h"

namespace baton {
namespace {

using namespace std::string_literals;
using testing::AllOf;
using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

// The SHA-256 of "secret".
const std::string kHash = "2bb80d537b1da3e38bd30361aa855686bde0eacd7162fef6a25fe97bf527a25b";
const std::string kOpenDefault = "user default on nopass sanitize-payload ~* &* +@all";
const std::string kSecretDefault = "user default on sanitize-payload #" + kHash + " ~* &* +@all";

class AccessSettingsTest : public testing::Test {
 protected:
  AccessSettingsTest() {
    std::filesystem::current_path(mkdtemp(folder_.data()));
    log::SetLevel(log::Level::kNothing);
  }
  ~AccessSettingsTest() override {
    std::error_code ignored;
    std::filesystem::current_path(old_folder_, ignored);
    std::filesystem::remove_all(folder_, ignored);
  }

  // Starts a new engine on main.conf, with a client that needs no login. Returns the error, or "".
  std::string Restart(std::vector<std::string> flags = {}) {
    admin_.reset();
    engine_ = std::make_unique<Engine>(Environment{clock_, SystemFiles(), executor_, 1});
    RegisterCommands(engine());
    admin_ = std::make_unique<TestClient>(engine());
    flags.insert(flags.begin(), "main.conf");
    const Status status = LoadCommandLine(engine_->config(), SystemFiles(), flags);
    engine_->Start();
    return status.ok() ? "" : status.error().Describe();
  }
  std::string StartFrom(std::string_view config) {
    Write("main.conf", config);
    return Restart();
  }
  std::string StartFromAclFile(std::string_view text, const std::string& config = "") {
    Write("users.acl", text);
    return StartFrom(config + "aclfile users.acl\n");
  }

  Engine& engine() { return *engine_; }
  std::string Run(std::string_view line) { return admin_->Run(line); }
  std::string Rewrite() {
    EXPECT_EQ(Run("CONFIG REWRITE"), "OK");
    return Read("main.conf");
  }
  static void Write(const std::string& path, std::string_view text) {
    ASSERT_TRUE(ReplaceFile(SystemFiles(), path, text).ok());
  }
  static std::string Read(const std::string& path) { return *ReadWholeFile(SystemFiles(), path); }

 private:
  std::filesystem::path old_folder_ = std::filesystem::current_path();
  std::string folder_ = testing::TempDir() + "baton-access-XXXXXX";
  FakeClock clock_;
  ManualExecutor executor_;
  std::unique_ptr<Engine> engine_;
  std::unique_ptr<TestClient> admin_;
};

TEST_F(AccessSettingsTest, TheDefaultUsersLineFromRedisBecomesRequirepass) {
  for (const std::string& text :
       {"user default on #" + kHash + " ~* &* +@all\nrequirepass secret",
        "requirepass secret\nuser default on #" + ToUpper(kHash) + " ~* +@all",
        "user default on >secret ~* +@all"s, "user 'default on >secret allkeys allcommands'"s,
        "user default on >old ~* +@all\nuser default on >secret ~* +@all"s,
        "requirepass secret\nuser default on nopass ~* +@all"s}) {
    EXPECT_EQ(StartFrom(text), "") << text;
    EXPECT_EQ(Run("ACL LIST"), "[\"" + kSecretDefault + "\"]") << text;
    EXPECT_EQ(Run("CONFIG GET requirepass"), R"(["requirepass", "secret"])") << text;
    EXPECT_THAT(Rewrite(), AllOf(ContainsRegex("requirepass \"?secret"), Not(HasSubstr("user"))));
  }
}

TEST_F(AccessSettingsTest, AnyOtherLineDecidesForTheDefaultUser) {
  const std::pair<std::string, std::string> cases[] = {
      {"user default on nopass ~* +@all", kOpenDefault},
      {"user default on #" + kHash + " ~* &* +@all", kSecretDefault},
      {"requirepass other\nuser default on >secret ~* &* +@all", kSecretDefault},
      {"user default on nopass ~* +@all -keys",
       "user default on nopass sanitize-payload ~* resetchannels +@all -keys"},
      {"user default on nopass ~* resetchannels +@all",
       "user default on nopass sanitize-payload ~* resetchannels +@all"},
      {"user default off +@all\nacl-pubsub-default allchannels",
       "user default off sanitize-payload &* +@all"}};
  for (const auto& [text, listed] : cases) {
    EXPECT_EQ(StartFrom(text), "") << text;
    EXPECT_EQ(Run("ACL LIST"), "[\"" + listed + "\"]") << text;
    Rewrite();
    EXPECT_EQ(Restart(), "") << text;
    EXPECT_EQ(Run("ACL LIST"), "[\"" + listed + "\"]") << text;
  }
}

TEST_F(AccessSettingsTest, RewriteKeepsUsersAsTheyAreNow) {
  ASSERT_EQ(StartFrom("requirepass old\nuser a on '>my secret' (+get ~a)  # The app.\nuser b on\n"),
            "");
  EXPECT_EQ(TestClient(engine()).Run("AUTH a 'my secret'"), "OK");
  for (const auto* request : {"ACL DELUSER b", "ACL SETUSER default nopass",
                              R"x(ACL SETUSER "#'c" "~\"\\\xff" "(&')")x"}) {
    EXPECT_THAT(Run(request), Not(StartsWith("-")));
  }
  const std::string listed = Run("ACL LIST");
  EXPECT_THAT(Rewrite(), AllOf(HasSubstr("+get)  # The app.\n"), Not(HasSubstr("secret"))));
  EXPECT_EQ(Restart(), "");
  EXPECT_EQ(Run("ACL LIST"), listed);
}

TEST_F(AccessSettingsTest, RewriteOutranksIncludedUsersOnceTheyChange) {
  Write("shared",
        "user a on nopass +get\nuser b on nopass\nuser default on >secret ~* +@all -keys\n");
  ASSERT_EQ(StartFrom("include shared\n"), "");
  EXPECT_EQ(Rewrite(), "include shared\n");
  for (const auto* request :
       {"ACL SETUSER a -get", "ACL DELUSER b", "ACL SETUSER default nopass &* +@all"}) {
    Run(request);
  }
  Rewrite();
  EXPECT_EQ(Restart(), "");
  EXPECT_EQ(Run("ACL LIST"), R"(["user a on nopass sanitize-payload resetchannels -@all -get", )"
                             R"("user b off sanitize-payload resetchannels -@all", ")" +
                                 kOpenDefault + "\"]");
}

TEST_F(AccessSettingsTest, RewriteKeepsAFlagsUserBesideIncludedOnes) {
  Write("shared", "user a on nopass\n");
  Write("main.conf", "include shared\n");
  ASSERT_EQ(Restart({"--user", "b on nopass"}), "");
  Rewrite();
  EXPECT_EQ(Restart(), "");
  EXPECT_EQ(Run("ACL USERS"), R"(["a", "b", "default"])");
}

TEST_F(AccessSettingsTest, ErrorsNameThePlaceAndNeverThePassword) {
  for (const std::string line :
       {"user a >my secret", "user a >my +secret", "user a <secret", "user a secret",
        "user a (>secret)", "user a (+get >secret", "user a >secret ~* ~a", "user a !secret"}) {
    const auto hides = Not(HasSubstr("secret"));
    EXPECT_THAT(StartFrom("\n" + line), AllOf(StartsWith("main.conf, line 2: user: rule "), hides));
    EXPECT_THAT(StartFromAclFile("\n" + line), AllOf(HasSubstr("users.acl, line 2: rule "), hides));
  }
  const std::pair<std::string, std::string> cases[] = {
      {"user a on +nope", R"(line 1: rule 2, "+nope": Unknown command or category name in ACL)"},
      {"user a\nuser b\nuser a", "line 3: Duplicate user 'a' found, as on line 1"},
      {">secret", "line 1: a line should start with user keyword followed by the username"}};
  for (const auto& [text, error] : cases) EXPECT_EQ(StartFromAclFile(text), "users.acl, " + error);
  EXPECT_THAT(StartFromAclFile("", "user a\n"), HasSubstr("both by aclfile and by user lines"));
  EXPECT_THAT(StartFrom("aclfile absent.acl"), HasSubstr("absent.acl"));
}

TEST_F(AccessSettingsTest, AnAclFileReadsTheSameHoweverItWasSaved) {
  const std::string plain = "user a on #" + kHash + " >p#w\" ~k +get (+set ~s)\n";
  std::string utf16 = "\xff\xfe";
  for (const char c : plain) utf16 += {c, '\0'};
  ASSERT_EQ(StartFromAclFile(plain), "");
  EXPECT_EQ(TestClient(engine()).Run("AUTH a 'p#w\"'"), "OK");
  const std::string listed = Run("ACL LIST");
  for (const std::string& text :
       {utf16, "\xef\xbb\xbf# Ours.\r\n\r\nuser a on #" + kHash + " >p#w\" ~k +get (+set ~s)\r\n",
        "\tUSER\ta  ON\t#" + ToUpper(kHash) + " >p#w\" ~k +GET ( +Set\t~s ) # +@all",
        "user\u00a0a\u00a0on\u00a0#" + kHash + "\u00a0>p#w\"\u00a0~k +get (+set ~s)\u00a0#note"}) {
    EXPECT_EQ(StartFromAclFile(text), "") << Quote(text);
    EXPECT_EQ(Run("ACL LIST"), listed) << Quote(text);
  }
}

TEST_F(AccessSettingsTest, LoadTakesAllOrNothingAndDropsOnlyWhomItMust) {
  ASSERT_EQ(StartFromAclFile("user a on nopass +ping\nuser b on nopass\n", "requirepass secret\n"),
            "");
  TestClient a(engine());
  TestClient b(engine());
  a.Run("AUTH a x");
  b.Run("AUTH b x");
  Write("users.acl", "user a on nopass +echo\nuser c +nope\n");
  EXPECT_THAT(Run("ACL LOAD"), StartsWith("-ERR users.acl, line 2: "));
  EXPECT_EQ(a.Run("PING"), "PONG");
  EXPECT_EQ(Run("ACL USERS"), R"(["a", "b", "default"])");

  Write("users.acl", "user a on nopass +echo\n");
  EXPECT_EQ(Run("ACL LOAD"), "OK");
  EXPECT_EQ(a.Run("PING"), "-NOPERM User a has no permissions to run the 'ping' command");
  EXPECT_TRUE(a.state().attached);
  EXPECT_FALSE(b.state().attached);
  EXPECT_THAT(Run("ACL LIST"), HasSubstr(kSecretDefault));
}

TEST_F(AccessSettingsTest, SaveKeepsTheModeAndLeavesTheConfigAlone) {
  ASSERT_EQ(StartFromAclFile(""), "");
  ASSERT_EQ(chmod("users.acl", 0640), 0);
  Run("ACL SETUSER a on >secret '~\"k'");
  EXPECT_EQ(Run("ACL SAVE"), "OK");
  EXPECT_EQ(Read("users.acl"), "user a on sanitize-payload #" + kHash +
                                   " ~\"k resetchannels -@all\n" + kOpenDefault + "\n");
  EXPECT_EQ(std::filesystem::status("users.acl").permissions(), std::filesystem::perms{0640});
  EXPECT_EQ(Rewrite(), "aclfile users.acl\n");

  std::filesystem::remove("users.acl");
  std::filesystem::create_directory("users.acl");
  EXPECT_THAT(Run("ACL SAVE"), StartsWith("-ERR There was an error trying to save the ACLs"));
}

TEST_F(AccessSettingsTest, ARenamedCommandKeepsItsOwnNameInRulesAndLists) {
  const std::string text = "user a on nopass +config|get +keys\nrename-command CONFIG secret\n";
  Write("main.conf", text);
  ASSERT_EQ(Restart({"--rename-command", "keys", ""}), "");
  EXPECT_THAT(Run("CONFIG GET hz"), StartsWith("-ERR unknown command 'CONFIG'"));
  EXPECT_THAT(Run("KEYS *"), StartsWith("-ERR unknown command 'KEYS'"));
  EXPECT_EQ(Run("COMMAND INFO config keys"), "[nil, nil]");
  EXPECT_THAT(Run("COMMAND INFO secret"), StartsWith(R"([["config", )"));
  EXPECT_THAT(Run("COMMAND LIST"), AllOf(HasSubstr(R"("config|get")"), Not(HasSubstr(R"("keys")")),
                                         Not(HasSubstr("secret"))));
  EXPECT_THAT(Run("SECRET HELP"), StartsWith("[CONFIG <subcommand>"));
  EXPECT_THAT(Run("ACL SETUSER a +secret"), HasSubstr("Unknown command"));
  EXPECT_EQ(Run("ACL DRYRUN a SECRET GET hz"), "OK");
  EXPECT_THAT(Run("ACL DRYRUN a SECRET REWRITE"), HasSubstr("the 'config|rewrite' command"));
  EXPECT_EQ(Run("SECRET REWRITE"), "OK");
  EXPECT_THAT(Read("main.conf"), HasSubstr("\nrename-command CONFIG secret\n"));

  for (const auto* line : {"rename-command secret CONFIG", "rename-command secret",
                           "rename-command GET secret\nrename-command SET secret"}) {
    EXPECT_THAT(StartFrom(line), AllOf(HasSubstr(": rename-command: "), Not(HasSubstr("secret"))));
  }
}

}  // namespace
}  // namespace baton

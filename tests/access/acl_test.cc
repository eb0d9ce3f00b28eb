// Rules, the checks of requests against them, and the ACL command.

#include <gmock/gmock.h>

#include <string>
#include <string_view>
#include <utility>

#include "commands/script.h"

namespace baton {
namespace {

using testing::AllOf;
using testing::ContainsRegex;
using testing::EndsWith;
using testing::HasSubstr;
using testing::MatchesRegex;
using testing::Not;
using testing::StartsWith;

// The SHA-256 of "secret".
const std::string kHash = "2bb80d537b1da3e38bd30361aa855686bde0eacd7162fef6a25fe97bf527a25b";
constexpr std::string_view kWrongPassword =
    "-WRONGPASS invalid username-password pair or user is disabled.";
constexpr std::string_view kNoKey = "-NOPERM No permissions to access a key";
constexpr std::string_view kNoAuth = "-NOAUTH Authentication required.";

class AclTest : public ScriptTest {
 protected:
  // Makes the user "u" anew, and logs `guest` in as that.
  void Become(const std::string& rules) {
    ASSERT_EQ(Run("ACL SETUSER u reset on nopass " + rules), "OK") << rules;
    ASSERT_EQ(guest.Run("AUTH u x"), "OK");
  }

  // The line of "u" in ACL LIST, after its name.
  std::string Listed() {
    const std::string list = Run("ACL LIST");
    const size_t begin = list.find("user u ") + 7;
    return list.substr(begin, list.size() - 2 - begin);
  }

  TestClient guest{engine};
};

TEST_F(AclTest, RulesAreListedInAFormThatGivesThemAgain) {
  const std::pair<std::string, std::string> cases[] = {
      {"", "off sanitize-payload resetchannels -@all"},
      {"ON NoPass AllKeys allchannels alldbs allcommands",
       "on nopass sanitize-payload ~* &* +@all"},
      {"nopass >secret >other >secret <other",
       "off sanitize-payload #" + kHash + " resetchannels -@all"},
      {">secret !" + kHash + " skip-sanitize-payload",
       "off skip-sanitize-payload resetchannels -@all"},
      {"~a* %R~b %W~b %w~c %r~d &x &y &x",
       "off sanitize-payload ~a* ~b %W~c %R~d resetchannels &x &y -@all"},
      {"%R~* ~a %W~* ~b", "off sanitize-payload ~* resetchannels -@all"},
      {"~* &* resetkeys resetchannels ~a", "off sanitize-payload ~a resetchannels -@all"},
      {"+get +config|get +@Read -GET +SELECT|0 +config",
       "off sanitize-payload resetchannels -@all +@read -get +select|0 +config"},
      {"+get +@all -cluster|reset +debug|jmap",
       "off sanitize-payload resetchannels +@all -cluster|reset +debug|jmap"},
      {"(+get) clearselectors ( +set ~z ) '(%R~* &*)'",
       "off sanitize-payload resetchannels -@all (~z resetchannels -@all +set) (%R~* &* -@all)"}};
  for (const auto& [rules, listed] : cases) {
    EXPECT_EQ(Run("ACL SETUSER u reset " + rules), "OK") << rules;
    EXPECT_EQ(Listed(), listed) << rules;
    EXPECT_EQ(Run("ACL SETUSER u reset " + listed), "OK") << rules;
    EXPECT_EQ(Listed(), listed) << rules;
  }
  Given({"CONFIG SET acl-pubsub-default allchannels", "ACL SETUSER u reset (+get)"});
  EXPECT_EQ(Listed(), "off sanitize-payload &* -@all (&* -@all +get)");
}

TEST_F(AclTest, ABadRuleChangesNothingAndShowsNoPassword) {
  const std::pair<std::string, std::string> cases[] = {
      {"nonsense", "modifier 'nonsense': Syntax error"},
      {"+nope", "'+nope': Unknown command or category name in ACL"},
      {"+@nope", "Unknown command or category"},
      {"+config|nope", "Unknown command or category"},
      {"-get|a", "Unknown command or category"},
      {"+config|get|a", "Allowing first-arg of a subcommand is not supported"},
      {"+get|", "Syntax error"},
      {"~* ~a", "Try 'resetkeys' to start with an empty list of patterns"},
      {"&* &a", "Try 'resetchannels' to start with an empty list of channels"},
      {"%~a", "Syntax error"},
      {"%X~a", "Syntax error"},
      {"%R", "Syntax error"},
      {"(on)", "Syntax error"},
      {"db=0,1", "cannot confine a user to some databases"},
      {"(resetdbs)", "cannot confine a user to some databases"},
      {"(+get ~a", "Unmatched parenthesis in acl selector starting at '(+get'."},
      {"<secret", "'<...': The password you are trying to remove from the user does not exist"},
      {"#secret", "'#...': The password hash must be exactly 64 characters"},
      {"(+get >secret)", "'(+get >...': Syntax error"},
      {"(>secret", "starting at '(>...'"},
      // Each would be more than one rule in a saved file.
      {R"("~a\nuser b")", "Syntax error"},
      {R"("&a\r+@all")", "Syntax error"},
      {R"("~a\xc2\xa0+@all")", "Syntax error"},
      {R"("+select|0 +@all")", "Syntax error"},
      {R"("~a\x00")", "Syntax error"},
      {"'(~a) +select|0)'", "Syntax error"}};
  for (const auto& [rules, error] : cases) {
    EXPECT_THAT(Run("ACL SETUSER u on " + rules),
                AllOf(StartsWith("-ERR "), HasSubstr(error), Not(HasSubstr("secret"))));
  }
  for (const std::string name : {"''", "'a b'", R"("a\nb")", R"("a\x00")", R"("a\xc2\xa0on")"}) {
    EXPECT_THAT(Run("ACL SETUSER " + name), StartsWith("-ERR Usernames can't")) << name;
  }
  EXPECT_EQ(Run("ACL USERS"), R"(["default"])");
}

TEST_F(AclTest, RequestsAreJudgedByCommandKeyAndChannel) {
  struct Case {
    std::string rules;
    std::string request;
    std::string refused;  // What the denial names, if there is one.
  };
  const Case cases[] = {{"", "GET k", "'get' command"},
                        {"", "HELLO", ""},
                        {"~* +@all -@dangerous", "FLUSHALL", "'flushall' command"},
                        {"~* +@all -@admin", "DEBUG SLEEP 0", "'debug|sleep' command"},
                        {"~* +@write", "DEBUG POPULATE 1", "'debug|populate' command"},
                        {"+debug|sleep", "DEBUG SLEEP 0", ""},
                        {"+client -client|kill", "CLIENT ID", ""},
                        {"+client -client|kill", "CLIENT KILL a", "'client|kill' command"},
                        {"+select|0", "SELECT 0", ""},
                        {"+select|0", "SELECT 1", "'select' command"},
                        {"+select|0 -@connection", "SELECT 0", "'select' command"},
                        {"+@all ~a*", "MSET a1 b b1 a", "'b1' key"},
                        {"+@all %R~k", "GET k", ""},
                        {"+@all %R~k", "DEL k", "'k' key"},
                        {"+@all %W~k", "STRLEN k", ""},
                        {"+@all %W~k", "SET k v", ""},
                        {"+@all %W~k", "SET k v GET", "'k' key"},
                        {"+@all %W~k", "SET k v IFEQ old", "'k' key"},
                        {"+@all %R~k* %W~*k", "INCR k", "'k' key"},
                        {"+@all %R~a %W~b", "COPY a b", ""},
                        {"+@all %R~a %W~b", "COPY b a", "'b' key"},
                        {"+@all ~a", "SORT a LIMIT 0 1 BY store STORE a STORE b", "'b' key"},
                        {"+@all &a*", "PUBLISH ab m", ""},
                        {"+@all &a*", "SSUBSCRIBE ab b", "'b' channel"},
                        {"+@all &a*", "PSUBSCRIBE a*", ""},
                        {"+@all &a*", "PSUBSCRIBE ab*", "'ab*' channel"},
                        {"+@all", "UNSUBSCRIBE b", ""},
                        {"+get ~a (+set ~b)", "SET b v", ""},
                        {"+get ~a (+set ~b)", "SET a v", "'a' key"},
                        {"(+mget ~b) (+mget ~a)", "MGET a b", "'b' key"}};
  for (const auto& [rules, request, refused] : cases) {
    Become(rules);
    EXPECT_THAT(Run("ACL DRYRUN u " + request), EndsWith(refused.empty() ? "OK" : refused + '"'))
        << rules << " / " << request;
  }
  Play({{"ACL LOG", "[]"},
        {"ACL DRYRUN nobody GET k", "-ERR User 'nobody' not found"},
        {"ACL DRYRUN u NOPE", "-ERR Command 'NOPE' not found"},
        {"ACL DRYRUN u GET", "-ERR wrong number of arguments for 'get' command"}});
}

TEST_F(AclTest, OnlyAnEnabledUsersPasswordsLogIn) {
  Given({"ACL SETUSER u on >one >two +acl|whoami", "ACL SETUSER off >one", "ACL SETUSER none on"});
  Play(guest, {{"AUTH u one", "OK"},
               {"AUTH u two", "OK"},
               {"AUTH u on", kWrongPassword},
               {"AUTH U one", kWrongPassword},
               {"AUTH off one", kWrongPassword},
               {"AUTH none ''", kWrongPassword},
               {"ACL WHOAMI", R"("u")"},
               {"RESET", "RESET"},
               {"ACL WHOAMI", R"("default")"}});
  Given({"ACL SETUSER default off"});
  Play(guest, {{"PING", "PONG"}, {"RESET", "RESET"}, {"PING", kNoAuth}});
  EXPECT_THAT(guest.Run("HELLO 2 AUTH u my secret"), EndsWith("HELLO option '...'"));
}

TEST_F(AclTest, RequirepassIsTheDefaultUsersPassword) {
  Given({"ACL SETUSER default >old", "CONFIG SET requirepass secret"});
  EXPECT_EQ(Run("ACL LIST"), "[\"user default on sanitize-payload #" + kHash + " ~* &* +@all\"]");
  Play(
      {{"ACL SETUSER default nopass", "OK"}, {"CONFIG GET requirepass", R"(["requirepass", ""])"}});

  // Putting the empty value back must not open the server.
  engine.config().Add(BoolSetting{.name = "failing"});
  engine.config().OnChange("failing", [] { return Invalid("no"); });
  Given({"ACL SETUSER default >kept"});
  EXPECT_THAT(Run("CONFIG SET requirepass new failing yes"), StartsWith("-ERR CONFIG SET failed"));
  Play(guest,
       {{"RESET", "RESET"}, {"PING", kNoAuth}, {"AUTH new", kWrongPassword}, {"AUTH kept", "OK"}});
}

TEST_F(AclTest, ConfigSetQuotesNoSecret) {
  const auto refuse = [](std::string_view text) -> Status { return Invalid("bad " + Quote(text)); };
  engine.config().Add(TextSetting{.name = "hidden", .check = refuse, .secret = true});
  for (const auto* request : {"CONFIG SET hidden secret", R"(CONFIG SET hidden "a\nsecret")",
                              "CONFIG SET requirepass my secret word"}) {
    EXPECT_THAT(Run(request), AllOf(StartsWith("-ERR"), Not(HasSubstr("secret"))));
  }
}

TEST_F(AclTest, RulesHoldWhenACommandIsQueuedAndWhenItRuns) {
  Become("+@all ~a ~b");
  Play(guest, {{"MULTI", "OK"},
               {"SET c 1", kNoKey},
               {"EXEC", "-EXECABORT Transaction discarded because of previous errors."},
               {"MULTI", "OK"},
               {"SET a 1", "QUEUED"},
               {"SET b 1", "QUEUED"}});
  Given({"ACL SETUSER u resetkeys ~b"});
  EXPECT_THAT(guest.Run("EXEC"), MatchesRegex(R"(\[-NOPERM ACLs rules changed.* keys, OK\])"));
  EXPECT_EQ(Propagated(), "SET b 1");
}

TEST_F(AclTest, AWaitEndsWhenItsCommandIsNoLongerAllowed) {
  Become("+@all ~a");
  EXPECT_EQ(guest.Run("BLPOP a 0"), "");
  Given({"ACL SETUSER u -get"});
  EXPECT_EQ(guest.Receive(), "");
  Given({"ACL SETUSER u resetkeys", "RPUSH a x"});
  EXPECT_EQ(guest.Receive(), kNoKey);
}

TEST_F(AclTest, ReplayedCommandsAreNeverFiltered) {
  Given({"ACL SETUSER default off -@all +get"});
  for (const ClientKind kind : {ClientKind::kPrimary, ClientKind::kReplay}) {
    TestClient replay(engine, kind);
    for (const auto* request : {"INCR k", "MULTI", "INCR k", "EXEC"}) replay.Run(request);
  }
  EXPECT_EQ(Run("GET k"), R"("4")");
}

TEST_F(AclTest, SubscribersOfAWithdrawnChannelAreDropped) {
  for (const std::string subscribe : {"SUBSCRIBE ab", "SSUBSCRIBE ab", "PSUBSCRIBE a*"}) {
    TestClient listener(engine);
    Become("+@all &a*");
    listener.Run("AUTH u x");
    listener.Run(subscribe);
    Given({"ACL SETUSER u resetchannels (&a*)"});
    EXPECT_TRUE(listener.state().attached) << subscribe;
    Given({"ACL SETUSER u clearselectors &b*"});
    EXPECT_FALSE(listener.state().attached) << subscribe;
    EXPECT_TRUE(guest.state().attached);
  }
}

TEST_F(AclTest, ARemovedUsersClientsAreDropped) {
  Become("+@all ~* &*");
  TestClient other(engine);
  other.Run("AUTH u x");
  EXPECT_EQ(Run("ACL DELUSER u default"), "-ERR The 'default' user cannot be removed");
  for (const auto* request : {"MULTI", "ACL DELUSER u nobody", "SET k v"}) guest.Run(request);
  EXPECT_THAT(guest.Run("EXEC"), StartsWith("[1, -NOPERM"));
  EXPECT_TRUE(guest.state().close_after_reply);
  EXPECT_FALSE(other.state().attached);
  Play({{"ACL GETUSER u", "nil"}, {"EXISTS k", "0"}});
}

TEST_F(AclTest, TheLogGroupsDenialsAndInfoCountsThem) {
  Become("+@all -get ~a");
  for (const auto* request : {"GET a", "SET b 1", "PUBLISH c m", "AUTH secret u"})
    guest.Run(request);
  clock.Advance(Seconds(2));
  guest.Run("GET b");
  clock.Advance(Millis(500));
  EXPECT_THAT(Run("ACL LOG 1"),
              AllOf(StartsWith(R"([["count", 2, "reason", "command", "context", "toplevel", )"
                               R"("object", "get", "username", "u", "age-seconds", "0.5", )"),
                    EndsWith(R"("entry-id", 0, "timestamp-created", 1000000, )"
                             R"("timestamp-last-updated", 1002000]])")));
  EXPECT_THAT(Run("ACL LOG"), AllOf(ContainsRegex(R"("auth".*"AUTH".*"channel".*"c".*"key".*"b")"),
                                    Not(HasSubstr("secret"))));
  EXPECT_EQ(Info("acl_access_denied_cmd") + Info("acl_access_denied_key") +
                Info("acl_access_denied_channel") + Info("acl_access_denied_auth"),
            "2111");

  clock.Advance(Seconds(60));
  Given({"CONFIG SET acllog-max-len 1", "CONFIG RESETSTAT"});
  guest.Run("GET a");
  EXPECT_THAT(Run("ACL LOG"), AllOf(StartsWith(R"([["count", 1,)"), Not(HasSubstr("], ["))));
  EXPECT_EQ(Info("acl_access_denied_cmd"), "1");
  Play({{"ACL LOG RESET", "OK"}, {"ACL LOG", "[]"}, {"ACL LOG x", kNoInteger}});
}

TEST_F(AclTest, TheLogKeepsLittleOfWhatAClientSends) {
  Become("-@all +get");
  const std::string huge(100'000, 'x');
  guest.RunWords({"HELLO", "2", "SETNAME", huge});
  guest.RunWords({"GET", huge});
  const std::string log = Run("ACL LOG");
  EXPECT_THAT(log, HasSubstr("name=xxx"));
  EXPECT_LT(log.size(), 6000);
}

TEST_F(AclTest, UsersCategoriesAndPasswordsCanBeAskedFor) {
  Given({"ACL SETUSER u on >secret +get %R~a &b (+set ~c)", "HELLO 3"});
  EXPECT_EQ(Run("ACL GETUSER u"),
            R"({"flags", ~["on", "sanitize-payload"], "passwords", [")" + kHash +
                R"("], "commands", "-@all +get", "keys", "%R~a", "channels", "&b", "selectors", )"
                R"([{"commands", "-@all +set", "keys", "~c", "channels", ""}]})");
  Play({{"ACL CAT Transaction", R"(["multi", "discard", "exec", "watch", "unwatch"])"},
        {"ACL CAT all", "-ERR Unknown category 'all'"}});
  EXPECT_THAT(Run("ACL GENPASS"),
              AllOf(MatchesRegex(R"("[0-9a-f]{64}")"), Not(Run("ACL GENPASS"))));
  EXPECT_THAT(Run("ACL GENPASS 5"), MatchesRegex(R"("[0-9a-f]{2}")"));
  EXPECT_THAT(Run("ACL GENPASS 4097"), EndsWith("up to 4096"));
  EXPECT_THAT(Run("ACL SAVE"), HasSubstr("not configured to use an ACL file"));
}

}  // namespace
}  // namespace baton

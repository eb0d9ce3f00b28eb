#pragma once

#include <gtest/gtest.h>

#include <initializer_list>
#include <optional>
#include <string_view>

#include "support/command_test.h"

namespace baton {

inline constexpr std::string_view kSyntax = "-ERR syntax error";
inline constexpr std::string_view kNoInteger = "-ERR value is not an integer or out of range";
inline constexpr std::string_view kWrong =
    "-WRONGTYPE Operation against a key holding the wrong kind of value";

// For tests that are a table of requests and what each must give.
class ScriptTest : public CommandTest {
 protected:
  struct Step {
    std::string_view request;
    std::string_view reply;
    std::optional<std::string_view> effects;  // Checked if given.
  };

  // Deadlines are easy to read when the time is a round number.
  ScriptTest() { clock.Set(1'000'000); }

  void Play(std::initializer_list<Step> steps) { Play(client, steps); }
  void Play(TestClient& player, std::initializer_list<Step> steps) {
    for (const auto& [request, reply, effects] : steps) {
      Propagated();
      EXPECT_EQ(player.Run(request), reply) << request;
      if (effects) {
        EXPECT_EQ(Propagated(), *effects) << request;
      }
    }
  }

  void Given(std::initializer_list<std::string_view> requests) {
    for (const auto request : requests) EXPECT_FALSE(Run(request).starts_with("-ERR")) << request;
    Propagated();
  }

  // One field of INFO, or "absent".
  std::string Info(const std::string& name) {
    const std::string text = Run("INFO everything");
    const size_t found = text.find("\n" + name + ":");
    if (found == std::string::npos) return "absent";
    const size_t begin = found + name.size() + 2;
    return text.substr(begin, text.find('\r', begin) - begin);
  }
};

}  // namespace baton

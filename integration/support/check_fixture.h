#pragma once

#include <fmt/core.h>

#include <initializer_list>
#include <string>
#include <string_view>

#include "base/text.h"
#include "support/persistence_test.h"

namespace baton::integration {

// For tests of baton-check.
class CheckFixture : public PersistenceTest {
 protected:
  static constexpr char kManifest[] = "appendonlydir/appendonly.aof.manifest";

  static std::string Resp(std::initializer_list<std::string_view> lines) {
    std::string bytes;
    for (const std::string_view line : lines) {
      if (line.starts_with('#')) {
        bytes.append(line).append("\r\n");
      } else {
        harness::Encode(SplitWords(line).value_or(Command()), bytes);
      }
    }
    return bytes;
  }

  // Runs the tool, expects the exit code, and returns all that it printed.
  static std::string Check(int exit_code, Flags words, std::string_view input = {}) {
    words.insert(words.begin(), "baton-check");
    const ProgramResult result = RunProgram(words, input);
    EXPECT_EQ(result.exit_code, exit_code) << Join(words, " ") << "\n"
                                           << result.output << result.errors;
    return result.output + result.errors;
  }

  static void Spoil(const std::string& path, std::string_view text) {
    std::string bytes = ReadFile(path);
    bytes.at(bytes.find(text)) ^= 1;
    WriteFile(path, bytes);
  }

  static void Write(const Node& node, std::initializer_list<std::string_view> lines) {
    for (const std::string_view line : lines) {
      EXPECT_TRUE(node.Run(SplitWords(line).value_or(Command())).ok()) << line;
    }
  }

  static void WriteEachType(const Node& node) {
    Write(node, {"SET s v PXAT 4000000000000", "RPUSH l a b", "SADD t x y", "ZADD z 1.5 a -inf b",
                 "SELECT 3", "HSET h f v", "SELECT 0"});
    Command long_list = {"RPUSH", "long"};
    for (int i = 0; i < 3000; ++i) long_list.push_back(std::string(100, 'x') + std::to_string(i));
    node.Run(long_list);
  }

  static std::string Increment(const Node& node, int sequence = 1) {
    return node.Path(fmt::format("appendonlydir/appendonly.aof.{}.incr.aof", sequence));
  }

  std::string NewFile(std::string_view name, std::string_view bytes) {
    WriteFile(ScratchPath(name), bytes);
    return ScratchPath(name);
  }

  Node StartOn(const std::string& program, const std::string& dump, const Flags& flags = {}) {
    Node node = Prepare(program);
    WriteFile(node.Path("dump.rdb"), ReadFile(dump));
    node.Start(flags);
    return node;
  }

  Contents Recovered(const std::string& path, const std::string& until) {
    Check(0, {"recover", path, ScratchPath("out.rdb"), "--until", until});
    return StartOn(kRedis, ScratchPath("out.rdb")).Dump();
  }

  void Rewrite(const Node& node) {
    ASSERT_TRUE(node.Run("BGREWRITEAOF").ok());
    ASSERT_TRUE(WaitUntilIdle(node));
  }
};

}  // namespace baton::integration

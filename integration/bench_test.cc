// That the benchmark runs and checks its results. Its timings are never asserted.

#include <sys/stat.h>

#include "base/text.h"
#include "support/fixture.h"

namespace baton::integration {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

class BenchTest : public IntegrationTest {
 protected:
  static ProgramResult Bench(Flags flags) {
    flags.insert(flags.begin(), {"baton-bench", "--scale", "0.001"});
    return RunProgram(flags, "", Seconds(180));
  }

  // A program that runs Redis with further flags.
  std::string WrappedRedis(const std::string& flags) {
    std::string path = ScratchPath("wrapped");
    WriteFile(path, "#!/bin/sh\nexec '" + Must(harness::FindProgram(kRedis)) + "' \"$@\" " + flags +
                        "\n");
    chmod(path.c_str(), 0755);
    return path;
  }

  // The ids of all rows, from the complaint about an unknown one.
  static std::vector<std::string> AllIds() {
    const std::string errors = Bench({"--only", "unknown"}).errors;
    return SplitWords(errors.substr(errors.rfind(':') + 1)).value();
  }
};

TEST_F(BenchTest, MeasuresEveryRow) {
  const ProgramResult result =
      Bench({"--rounds", "1", "--json", ScratchPath("json"), "--chart", ScratchPath("svg")});
  EXPECT_EQ(result.exit_code, 0) << result.errors;
  EXPECT_THAT(result.output, ContainsRegex(R"(\| Baton [0-9.]+ +\| Redis [0-9.]+ +\|)"));
  EXPECT_THAT(result.output, ContainsRegex("strings: full sync [^\n]*x as fast +. at least 6x: "));
  EXPECT_THAT(result.output, ContainsRegex("mixed: resident memory [^\n]* at most 0.6x: "));
  EXPECT_THAT(ReadFile(ScratchPath("svg")), HasSubstr(">strings: size of SAVE&#39;s file</text>"));

  const std::string json = ReadFile(ScratchPath("json"));
  const std::vector<std::string> ids = AllIds();
  EXPECT_EQ(ids.size(), 71);
  for (const std::string& id : ids) EXPECT_THAT(json, HasSubstr(R"({"id":")" + id + '"'));
  EXPECT_THAT(json, Not(ContainsRegex(R"(Baton [0-9.]+","failed":false,"median":null)")));
}

TEST_F(BenchTest, MeasuresBatonAloneAndNamesTheLongRows) {
  const ProgramResult result = Bench({"--alone", "--only", "mixed/load,replay,stream"});
  EXPECT_EQ(result.exit_code, 0) << result.errors;
  EXPECT_THAT(result.errors, Not(HasSubstr("Redis")));
  EXPECT_THAT(result.output, ContainsRegex(R"(start-up load +\| [0-9.]+ s +\| +\| +\| +\|)"));
  EXPECT_THAT(result.output,
              HasSubstr("One round only: `stream/logged-set`, `stream/apply`, `aof/replay`."));
}

TEST_F(BenchTest, TheRatioIsToTheBestPeer) {
  // Without compression, its file is much larger than those of the two others.
  const std::string poor = WrappedRedis("--rdbcompression no");
  const ProgramResult result = Bench({"--only", "compressible/file", "--rounds", "1", poor});
  EXPECT_EQ(result.exit_code, 0) << result.errors;
  EXPECT_THAT(result.output,
              ContainsRegex(R"(\| (1\.0.|0\.9..)x +\| at most 1.1x: met \| [^|]*Baton 0\.[2-4])"));
}

TEST_F(BenchTest, AServerThatLoadsNothingGetsNoFigure) {
  const std::string cheat = WrappedRedis("--dbfilename other.rdb");
  const ProgramResult result = Bench({"--only", "strings/load", "--rounds", "1", cheat});
  EXPECT_EQ(result.exit_code, 1);
  EXPECT_THAT(result.errors, HasSubstr(R"(["DBSIZE"] gave (integer) 0, not (integer) 2000)"));
  EXPECT_THAT(result.output, ContainsRegex(R"(at least 6x: [a-zA-Z]+ +\| failed)"));
}

}  // namespace
}  // namespace baton::integration

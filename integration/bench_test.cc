// That the benchmark runs and checks its results. Its figures are never asserted.

#include <sys/stat.h>

#include "support/fixture.h"

namespace baton::integration {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;

class BenchTest : public IntegrationTest {
 protected:
  static ProgramResult Bench(Flags flags) {
    flags.insert(flags.begin(), {"baton-bench", "--scale", "0.001", "--rounds", "1"});
    return RunProgram(flags, "", Seconds(180));
  }
};

TEST_F(BenchTest, PrintsRatiosBesideTheTargets) {
  const ProgramResult result = Bench({"--only", "strings,mixed"});
  EXPECT_EQ(result.exit_code, 0) << result.errors;
  EXPECT_THAT(result.output, ContainsRegex(R"(\| Baton [0-9.]+ +\| Redis [0-9.]+ +\|)"));
  EXPECT_THAT(result.output, ContainsRegex("strings: full sync [^\n]*x as fast +. at least 3x: "));
  EXPECT_THAT(result.output, ContainsRegex("mixed: resident memory [^\n]* at most 1x: "));
}

TEST_F(BenchTest, AServerThatLoadsNothingGetsNoFigure) {
  const std::string cheat = ScratchPath("cheat");
  WriteFile(cheat, "#!/bin/sh\nexec '" + Must(harness::FindProgram(kRedis)) +
                       "' \"$@\" --dbfilename other.rdb\n");
  chmod(cheat.c_str(), 0755);
  const ProgramResult result = Bench({"--only", "strings/load", cheat});
  EXPECT_EQ(result.exit_code, 1);
  EXPECT_THAT(result.errors, HasSubstr(R"(["DBSIZE"] gave (integer) 0, not (integer) 2000)"));
  EXPECT_THAT(result.output, ContainsRegex(R"(at least 4x: [a-zA-Z]+ +\| failed)"));
}

}  // namespace
}  // namespace baton::integration

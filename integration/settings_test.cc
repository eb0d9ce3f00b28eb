#include "support/fixture.h"

namespace baton::integration {
namespace {

class SettingsTest : public IntegrationTest {};

// The page gives one rule for the older spellings.
bool IsOlderSpelling(const std::string& name) {
  return name.find("slave") != std::string::npos || name.find("ziplist") != std::string::npos;
}

TEST_F(SettingsTest, TheManualNamesEverySetting) {
  const std::string page = ReadFile(SourcePath("docs/settings.md"));
  const std::vector<std::string> pairs = StartBaton().Run("CONFIG", "GET", "*").AsStrings();
  ASSERT_THAT(pairs, testing::Contains("appendonly"));
  for (size_t i = 0; i < pairs.size(); i += 2) {
    const std::string& name = pairs[i];
    EXPECT_TRUE(IsOlderSpelling(name) || page.find('`' + name + '`') != std::string::npos) << name;
  }
}

}  // namespace
}  // namespace baton::integration

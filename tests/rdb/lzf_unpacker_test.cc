#include "rdb/lzf_unpacker.h"

#include <gtest/gtest.h>
#include <lzf.h>

#include <string>
#include <vector>

#include "base/random.h"

namespace baton::rdb {
namespace {

// Fresh bytes, and repeats of every distance and length.
std::string TextWithRepeats(Random& random) {
  std::string text = random.Hex(1 + random.Below(40));
  for (uint64_t parts = random.Below(30); parts > 0; --parts) {
    const size_t distance =
        1 + random.Below(random.Below(2) == 0 ? text.size() : 1 + text.size() / 50);
    for (uint64_t count = random.Below(random.Below(4) == 0 ? 600 : 20); count > 0; --count) {
      text += text[text.size() - distance];
    }
    text += random.Hex(random.Below(40));
  }
  return text;
}

TEST(LzfUnpacker, AgreesWithTheLibraryOnSoundAndDamagedInput) {
  Random random(1);
  int refused = 0;
  for (int round = 0; round < 3000; ++round) {
    const std::string text = TextWithRepeats(random);
    std::vector<char> packed(2 * text.size() + 8);
    packed.resize(lzf_compress(text.data(), text.size(), packed.data(), packed.size()));
    size_t size = text.size();
    if (round % 4 == 1) packed[random.Below(packed.size())] = static_cast<char>(random.Next());
    if (round % 4 == 2) packed.resize(1 + random.Below(packed.size()));
    if (round % 4 == 3) size = 1 + random.Below(size + 2);
    packed.shrink_to_fit();  // So that a sanitizer sees a read past the end.

    std::vector<char> expected(size);
    std::vector<char> plain(size);
    const bool sound = lzf_decompress(packed.data(), packed.size(), expected.data(), size) == size;
    ASSERT_TRUE(sound || round % 4 != 0);
    ASSERT_EQ(UnpackLzf({packed.data(), packed.size()}, plain), sound) << round;
    ASSERT_TRUE(!sound || plain == expected) << round;
    refused += !sound;
  }
  EXPECT_GT(refused, 1000);
}

}  // namespace
}  // namespace baton::rdb

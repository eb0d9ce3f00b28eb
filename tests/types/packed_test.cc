#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <set>
#include <string>
#include <vector>

#include "types/hash.h"
#include "types/intset.h"
#include "types/listpack.h"
#include "types/set.h"
#include "types/sorted_set.h"

namespace baton {
namespace {

using namespace std::string_literals;
using Strings = std::vector<std::string>;
using testing::HasSubstr;

Listpack Pack(const Strings& texts) {
  Listpack packed;
  for (const std::string& text : texts) packed.Append(text);
  return packed;
}

// Reads the entries backwards, and checks that reading forwards gives the same.
Strings Unpack(const Listpack& packed) {
  Strings backwards;
  NumberText scratch;
  for (Listpack::Position at = packed.end(); at != Listpack::begin();) {
    at = packed.Previous(at);
    backwards.emplace_back(packed.Get(at).Text(scratch));
  }
  Strings forwards;
  packed.ForEach([&](std::string_view text) { forwards.emplace_back(text); });
  EXPECT_TRUE(forwards == Strings(backwards.rbegin(), backwards.rend()));
  EXPECT_EQ(forwards.size(), packed.size());
  return forwards;
}

std::string Framed(const std::string& entries, uint16_t count) {
  std::string bytes = std::string(6, '\0') + entries + "\xff";
  packed::Store<uint32_t>(bytes.data(), bytes.size());
  packed::Store<uint16_t>(bytes.data() + 4, count);
  return bytes;
}

template <typename T>
std::string CauseOf(const Result<T>& result) {
  return result.ok() ? "accepted" : result.error().cause;
}

TEST(ListpackTest, WritesEachEncodingAsRedisDoes) {
  const std::pair<std::string, std::string> kEntries[] = {
      {"127", "\x7f\x01"},
      {"128", "\xc0\x80\x02"},
      {"-1", "\xdf\xff\x02"},
      {"-4096", "\xd0\x00\x02"s},
      {"4096", "\xf1\x00\x10\x03"s},
      {"-32769", "\xf2\xff\x7f\xff\x04"},
      {"8388608", "\xf3\x00\x00\x80\x00\x05"s},
      {"-9223372036854775808", "\xf4\0\0\0\0\0\0\0\x80\x09"s},
      {"", "\x80\x01"},
      {"-0", "\x82-0\x03"},
      {std::string(64, 'x'), "\xe0\x40" + std::string(64, 'x') + "\x42"},
      {std::string(4096, 'x'), "\xf0\x00\x10\0\0"s + std::string(4096, 'x') + "\x20\x85"},
  };
  for (const auto& [text, entry] : kEntries) {
    EXPECT_EQ(Pack({text}).bytes(), Framed(entry, 1)) << text;
    const auto read = Listpack::FromBytes(Framed(entry, 1));
    ASSERT_TRUE(read.ok()) << text;
    EXPECT_EQ(Unpack(*read), Strings{text});
  }
}

TEST(ListpackTest, ReadsBothBackLengthsAndKeepsTheLongOne) {
  const std::string text(16378, 'x');
  const std::string body = "\xf0\xfa\x3f\0\0"s + text;
  const std::string long_form = Framed(body + "\x00\xff\xff\x07\x01"s, 2);
  for (const std::string& bytes : {long_form, Framed(body + "\x7f\xff\x07\x01", 2)}) {
    const auto read = Listpack::FromBytes(bytes);
    ASSERT_TRUE(read.ok());
    EXPECT_TRUE(read->bytes() == long_form);
    EXPECT_TRUE(Unpack(*read) == (Strings{text, "7"}));
    EXPECT_FALSE(read->IsPortable());
  }
  EXPECT_TRUE(Pack({text + "x"}).IsPortable());
}

TEST(ListpackTest, CountsPastWhatItsHeaderHolds) {
  std::string entries;
  for (int i = 0; i < 65'536; ++i) entries += "\x01\x01";
  auto packed = Listpack::FromBytes(Framed(entries, 65'535));
  ASSERT_TRUE(packed.ok());
  EXPECT_EQ(packed->size(), 65'536U);
  packed->Erase(Listpack::begin(), packed->Seek(6));
  EXPECT_EQ(packed->bytes(), Framed(entries.substr(12), 65'530));
}

TEST(ListpackTest, RefusesMalformedBytes) {
  const std::string kMalformed[] = {
      "",
      Framed("\x01\x01", 1) + "\xff",         // Longer than it says.
      Framed("\x01\x01", 2),                  // A wrong count.
      Framed("\x01\x02", 1),                  // A wrong back-length.
      Framed("\x01", 1),                      // No back-length.
      Framed("\x85xy\x03", 1),                // A string that runs past the end.
      Framed("\xf0\xff\xff\xff\xff\x05", 1),  // The same, by 4 GiB.
      Framed("\xf0\x01", 1),                  // A cut length.
      Framed("\xf5\x01", 1),                  // An unknown tag.
      Framed("\xff\x01", 1),                  // An early end mark.
  };
  for (const std::string& bytes : kMalformed) {
    EXPECT_THAT(CauseOf(Listpack::FromBytes(bytes)), HasSubstr("listpack"));
  }
}

TEST(ListpackTest, WhateverPassesTheCheckCanBeWalked) {
  const std::string sound(Pack({"a", "-5000", std::string(200, 'x'), "1", "70000", ""}).bytes());
  Random random(1);
  int accepted = 0;
  for (int round = 0; round < 20'000; ++round) {
    std::string bytes = sound;
    for (int i = 0; i < 2; ++i) bytes[random.Below(bytes.size())] = random.Next();
    if (const auto read = Listpack::FromBytes(bytes); read.ok()) {
      Unpack(*read);
      ++accepted;
    }
  }
  EXPECT_GT(accepted, 0);
  EXPECT_LT(accepted, 20'000);
}

TEST(IntsetTest, AgreesWithASetWhileItWidens) {
  Intset integers;
  std::set<int64_t> model;
  Random random(1);
  for (const int shift : {0, 20, 50}) {
    for (int step = 0; step < 500; ++step) {
      const int64_t value = (static_cast<int64_t>(random.Below(100)) - 50) << shift;
      if (random.Below(3) > 0) {
        ASSERT_EQ(integers.Add(value), model.insert(value).second);
      } else {
        ASSERT_EQ(integers.Remove(value), model.erase(value) == 1);
      }
    }
    const auto read = Intset::FromBytes(integers.bytes());
    ASSERT_TRUE(read.ok());
    ASSERT_EQ(read->size(), model.size());
    size_t index = 0;
    for (const int64_t value : model) ASSERT_EQ((*read)[index++], value);
  }
}

TEST(IntsetTest, WritesAsRedisDoesAndRefusesMalformedBytes) {
  Intset integers;
  integers.Add(2);
  integers.Add(-1);
  EXPECT_EQ(integers.bytes(), "\x02\0\0\0\x02\0\0\0\xff\xff\x02\0"s);
  for (const std::string& bytes :
       {"\x02\0\0\0"s, "\x03\0\0\0\x01\0\0\0abc"s, "\x02\0\0\0\x02\0\0\0\x01\0"s,
        "\x02\0\0\0\x02\0\0\0\x01\0\x01\0"s, "\x02\0\0\0\x02\0\0\0\x01\0\xff\xff"s}) {
    EXPECT_THAT(CauseOf(Intset::FromBytes(bytes)), HasSubstr("intset"));
  }
}

TEST(AdoptionTest, RefusesWhatBreaksTheRulesOfTheType) {
  const EncodingLimits limits;
  const auto hash = [&](const Strings& s) { return CauseOf(Hash::FromListpack(Pack(s), limits)); };
  EXPECT_EQ(hash({"a", "a", "b", "a"}), "accepted");
  EXPECT_THAT(hash({"a", "1", "b"}), HasSubstr("without a value"));
  EXPECT_THAT(hash({"a", "1", "a", "2"}), HasSubstr("twice"));

  const auto sorted = [&](const Strings& s) {
    return CauseOf(SortedSet::FromListpack(Pack(s), limits));
  };
  EXPECT_EQ(sorted({"z", "-inf", "10", "1.5", "9", "1.5", "a", "2"}), "accepted");
  EXPECT_THAT(sorted({"a"}), HasSubstr("without a score"));
  EXPECT_THAT(sorted({"a", "1", "a", "2"}), HasSubstr("twice"));
  EXPECT_THAT(sorted({"a", "nan"}), HasSubstr("no number"));
  EXPECT_THAT(sorted({"a", "2", "b", "1"}), HasSubstr("out of order"));
  EXPECT_THAT(sorted({"b", "1", "a", "1"}), HasSubstr("out of order"));

  // The member 7, as an integer and as a string.
  auto disguised = Listpack::FromBytes(Framed("\x07\x01\x81\x37\x02", 2));
  EXPECT_THAT(CauseOf(Set::FromListpack(std::move(*disguised), limits)), HasSubstr("twice"));
}

TEST(AdoptionTest, ConvertsWhatIsOverTheLimits) {
  Strings pairs;
  Intset integers;
  for (int i = 0; i < 600; ++i) {
    pairs.insert(pairs.end(), {"m" + std::to_string(i), std::to_string(i)});
    integers.Add(i);
  }
  const EncodingLimits limits;
  NumberText scratch;
  const auto hash = Hash::FromListpack(Pack(pairs), limits);
  EXPECT_EQ(hash->encoding(), "hashtable");
  EXPECT_EQ(hash->Get("m599", scratch), "599");
  const auto sorted = SortedSet::FromListpack(Pack(pairs), limits);
  EXPECT_EQ(sorted->encoding(), "skiplist");
  EXPECT_EQ(sorted->Rank("m599"), 599U);
  EXPECT_EQ(Set::FromListpack(Pack(pairs), limits)->encoding(), "hashtable");
  EXPECT_EQ(Set::FromIntset(std::move(integers), limits).encoding(), "hashtable");
}

}  // namespace
}  // namespace baton

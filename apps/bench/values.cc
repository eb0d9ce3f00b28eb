#include "bench/values.h"

#include <fmt/core.h>

#include <string_view>

namespace baton::bench {
namespace {

constexpr std::string_view kNames[] = {"amara", "ben",   "chen",  "dmitri", "elena", "farid",
                                       "grace", "hana",  "ivan",  "jo",     "kofi",  "lucia",
                                       "maria", "nikos", "oskar", "priya"};
constexpr std::string_view kCities[] = {"Accra",  "Berlin", "Bogota", "Cairo",  "Delhi",   "Hanoi",
                                        "Lisbon", "Lima",   "Osaka",  "Sydney", "Toronto", "Oslo"};
constexpr std::string_view kPlans[] = {"free", "trial", "pro", "team"};
constexpr std::string_view kGoods[] = {"cotton shirt", "wool socks",   "rain jacket", "canvas bag",
                                       "desk lamp",    "water bottle", "notebook",    "phone case"};
constexpr std::string_view kColours[] = {"black", "white", "navy", "olive", "red"};
constexpr std::string_view kStates[] = {"reserved", "packed", "shipped", "delivered"};

template <size_t N>
std::string_view Pick(const std::string_view (&words)[N], Random& random) {
  return words[random.Below(N)];
}

std::string Detail(Random& random) {
  switch (random.Below(4)) {
    case 0:
      return fmt::format(R"("city":"{}")", City(random));
    case 1:
      return fmt::format(R"("plan":"{}")", Pick(kPlans, random));
    case 2:
      return fmt::format(R"("total":{:.2f})", static_cast<double>(random.Below(100'000)) / 100);
    default:
      return fmt::format(R"("visits":{})", random.Below(5000));
  }
}

std::string LineItem(Random& random) {
  std::string json = fmt::format(R"({{"sku":"SKU-{}",)", 10'000 + random.Below(90'000));
  json += fmt::format(R"("name":"{}",)", Pick(kGoods, random));
  json += fmt::format(R"("colour":"{}",)", Pick(kColours, random));
  json += fmt::format(R"("quantity":{},)", 1 + random.Below(3));
  json += fmt::format(R"("price":{{"amount":{}.99,"currency":"EUR"}},)", random.Below(80));
  return json +
         fmt::format(R"("tax_rate":0.19,"gift_wrap":false,"status":"{}"}})", Pick(kStates, random));
}

}  // namespace

std::string JsonValue(uint64_t seed) {
  Random random(Random(seed).Next());
  std::string json = fmt::format(R"({{"id":{},)", random.Below(10'000'000));
  json += fmt::format(R"("user":"{}",)", UserName(random));
  json += Detail(random);
  json += fmt::format(R"(,"seen":{},"token":")", 1'700'000'000 + random.Below(60'000'000));
  return json + random.Hex(kJsonSize - json.size() - 2) + "\"}";
}

std::string OrderDocument(uint64_t seed) {
  Random random(Random(seed).Next());
  std::string json = fmt::format(R"({{"customer":{},"items":[)", JsonValue(random.Next()));
  for (uint64_t left = 8 + random.Below(9); left > 0; --left) {
    json.append(LineItem(random)).append(left > 1 ? "," : "]}");
  }
  return json;
}

std::string UserName(Random& random) {
  const std::string_view name = Pick(kNames, random);
  return fmt::format("{}.{}", name, random.Below(10'000));
}

std::string City(Random& random) { return std::string(Pick(kCities, random)); }

}  // namespace baton::bench

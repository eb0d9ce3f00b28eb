// Requests: however the bytes are split on their way, the same requests come of them.
// Input: a byte of options, a byte that seeds the splits, and what a client sends.

#include <fmt/core.h>

#include <algorithm>

#include "engine/request_batch.h"
#include "fuzz/command_source.h"
#include "fuzz/target.h"

namespace baton::fuzz {
namespace {

enum Option : uint8_t { kStrict = 1, kLoggedOut = 2, kShortArguments = 4, kStretched = 8 };

// Just beyond the longest line.
constexpr size_t kStretch = 64 * 1024 + 8;

struct Parsed {
  void Add(Argv argv, size_t size) {
    requests.Append(fmt::format("{} bytes: ", size));
    AppendRequest(requests, argv);
    used += size;
  }

  ByteQueue requests;
  size_t used = 0;
  std::string error;
};

void RequireEncodable(Argv argv) {
  ByteQueue encoded;
  AppendRequest(encoded, argv);
  RequestParser parser;
  std::vector<std::string_view> words;
  parser.Parse(encoded.view(), {.strict = true}, words);
  Require(std::ranges::equal(argv, words), "a request reads back as it was encoded");
}

Parsed ParseWhole(std::string_view bytes, const RequestRules& rules) {
  Parsed parsed;
  RequestParser parser;
  while (true) {
    std::vector<std::string_view> words;
    const auto outcome = parser.Parse(bytes.substr(parsed.used), rules, words);
    if (outcome == RequestParser::Outcome::kError) parsed.error = parser.error();
    if (outcome != RequestParser::Outcome::kRequest) return parsed;
    RequireEncodable(words);
    parsed.Add(words, parser.size());
  }
}

// As a connection does it.
Parsed ParseInPieces(std::string_view bytes, const RequestRules& rules, uint8_t seed) {
  const size_t longest_piece = (1 + seed % 32) * (1 + bytes.size() / 1024);
  Random random(seed);
  Parsed parsed;
  RequestBatch batch;
  const Database database;
  for (size_t arrived = 0; !batch.failed();) {
    // A block of its own, so that a look beyond it, or into an earlier one, is caught.
    const std::vector<char> buffer(bytes.begin() + parsed.used, bytes.begin() + arrived);
    const auto requests = batch.Parse({buffer.data(), buffer.size()}, rules, database);
    for (const auto& [argv, size] : requests) parsed.Add(argv, size);
    if (!requests.empty()) continue;
    if (arrived == bytes.size()) break;
    arrived = std::min(bytes.size(), arrived + 1 + random.Below(longest_piece));
  }
  if (batch.failed()) parsed.error = batch.error();
  return parsed;
}

bool Run(std::string_view input) {
  const uint8_t options = TakeByte(input);
  const uint8_t seed = TakeByte(input);
  const RequestRules rules{.longest_argument = options & kShortArguments ? 16 : UINT32_MAX,
                           .authenticated = !(options & kLoggedOut),
                           .strict = (options & kStrict) != 0};
  std::string bytes(input);
  if (options & kStretched && !bytes.empty()) {
    const size_t at = seed % bytes.size();
    if (bytes[at] != '\n') bytes.insert(at, kStretch, bytes[at]);
  }

  const Parsed whole = ParseWhole(bytes, rules);
  const Parsed split = ParseInPieces(bytes, rules, seed);
  RequireSame(whole.requests.view(), split.requests.view(), "any split gives the same requests");
  // As in Redis, a line that is too long may be refused for that before its end shows another
  // fault.
  if (whole.error.empty() || !split.error.starts_with("too big")) {
    RequireSame(whole.error, split.error, "any split gives the same error");
  }
  return whole.used == bytes.size();
}

Inputs Generate() {
  Random random(1);
  CommandSource source(random);
  Inputs inputs;
  for (char seed = 0; seed < 16; ++seed) {
    const std::vector<std::string> words = source.DrawAny();
    ByteQueue array;
    AppendRequest(array, std::vector<std::string_view>(words.begin(), words.end()));
    std::string line;
    for (const std::string& word : words) line.append(QuoteIfNeeded(word)).append(" ");
    inputs.push_back(fmt::format("{}{}{}", char{kStrict}, seed, array.view()));
    inputs.push_back(fmt::format("{}{}{}\r\n{}", '\0', seed, line, array.view()));
  }
  return inputs;
}

}  // namespace

Target RespTarget() { return {Run, Generate}; }

}  // namespace baton::fuzz

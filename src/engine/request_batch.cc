#include "engine/request_batch.h"

namespace baton {
namespace {

constexpr size_t kMostRequests = 32;
constexpr size_t kMostWordsKept = 4096;

}  // namespace

std::span<const RequestBatch::Request> RequestBatch::Parse(std::string_view input,
                                                           const RequestRules& rules,
                                                           const Database& database) {
  if (words_.capacity() > kMostWordsKept) words_ = std::vector<std::string_view>();
  words_.clear();
  requests_.clear();
  size_t word_ends[kMostRequests];
  auto outcome = RequestParser::Outcome::kNeedMore;
  while (!input.empty() && requests_.size() < kMostRequests) {
    outcome = parser_.Parse(input, rules, words_);
    if (outcome != RequestParser::Outcome::kRequest) break;
    word_ends[requests_.size()] = words_.size();
    requests_.push_back({.size = parser_.size()});
    input.remove_prefix(parser_.size());
    if (parser_.was_inline()) break;
  }
  // What follows whole requests is judged afresh: they may change the rules, or not all be run.
  failed_ = requests_.empty() && outcome == RequestParser::Outcome::kError;
  if (!requests_.empty()) parser_.Reset();

  for (size_t i = 0, begin = 0; i < requests_.size(); begin = word_ends[i++]) {
    requests_[i].argv = Argv(words_).subspan(begin, word_ends[i] - begin);
  }
  if (requests_.size() > 1) Prefetch(database);
  return requests_;
}

void RequestBatch::Prefetch(const Database& database) const {
  // The first argument is nearly always the key, and a wrong guess costs little.
  const PointerTable& table = database.entries().slots();
  uint64_t hashes[kMostRequests];
  size_t count = 0;
  for (const Request& request : requests_) {
    if (request.argv.size() < 2) continue;
    hashes[count] = HashBytes(request.argv[1]);
    table.PrefetchSlot(hashes[count++]);
  }
  for (size_t i = 0; i < count; ++i) table.PrefetchNode(hashes[i]);
}

}  // namespace baton

// SSCAN, HSCAN and ZSCAN.

#include <string>
#include <vector>

#include "commands/collections/common.h"
#include "commands/scan_options.h"
#include "types/hash.h"
#include "types/set.h"
#include "types/sorted_set.h"

namespace baton {
namespace {

std::string_view AsText(std::string_view value) { return value; }
NumberText AsText(double score) { return NumberText(score); }

// key cursor [MATCH pattern] [COUNT count]
template <typename Collection>
Reply ScanMembers(Call& call, Args args) {
  const auto key = args.Next();
  uint64_t cursor = NextCursor(args);
  if (args.failed()) return *args.Finish();
  const auto collection = call.db().Find<Collection>(key);
  if (collection.wrong_type()) return kWrongType;

  std::vector<std::string> words;
  if (collection) {  // As in Redis, the options go unread for a missing key.
    const ScanOptions options = TakeScanOptions(args);
    if (auto error = args.Finish()) return *error;
    cursor = collection->Scan(cursor, options.count, [&](std::string_view member, auto... value) {
      if (!options.Matches(member)) return;
      words.emplace_back(member);
      (words.emplace_back(AsText(value)), ...);
    });
  }
  ReplyWriter out = call.out();
  out.Array(2);
  out.Bulk(std::to_string(collection ? cursor : 0));
  out.Array(words.size());
  for (const std::string& word : words) out.Bulk(word);
  return Written{};
}

constexpr Command kSetCommands[] = {{"sscan", -3, kReadOnly, kFirstArg, ScanMembers<Set>}};
constexpr Command kHashCommands[] = {{"hscan", -3, kReadOnly, kFirstArg, ScanMembers<Hash>}};
constexpr Command kSortedSetCommands[] = {
    {"zscan", -3, kReadOnly, kFirstArg, ScanMembers<SortedSet>}};

}  // namespace

void RegisterMemberScanCommands(CommandTable& table) {
  table.Add("set", kSetCommands);
  table.Add("hash", kHashCommands);
  table.Add("sorted-set", kSortedSetCommands);
}

}  // namespace baton

// Unions, intersections and differences of sets.

#include <algorithm>
#include <vector>

#include "commands/collections/common.h"
#include "types/set.h"

namespace baton {
namespace {

using Sets = std::vector<const Set*>;
using Operation = Set (*)(Sets& sets, const EncodingLimits& limits);

// Nothing if a key has another type.
std::optional<Sets> FindSets(Call& call, Argv keys) {
  Sets sets;
  for (const std::string_view key : keys) {
    sets.push_back(FindOrEmpty<Set>(call, key));
    if (!sets.back()) return std::nullopt;
  }
  return sets;
}

void SortBySize(Sets& sets) {
  std::sort(sets.begin(), sets.end(),
            [](const Set* a, const Set* b) { return a->size() < b->size(); });
}

bool IsInAllOthers(const Sets& sets, std::string_view member) {
  return std::all_of(sets.begin() + 1, sets.end(),
                     [&](const Set* set) { return set->Contains(member); });
}

Set Union(Sets& sets, const EncodingLimits& limits) {
  Set result;
  for (const Set* set : sets) {
    set->ForEach([&](std::string_view member) { result.Add(member, limits); });
  }
  return result;
}

Set Intersection(Sets& sets, const EncodingLimits& limits) {
  SortBySize(sets);
  Set result;
  sets.front()->ForEach([&](std::string_view member) {
    if (IsInAllOthers(sets, member)) result.Add(member, limits);
  });
  return result;
}

Set Difference(Sets& sets, const EncodingLimits& limits) {
  // Each set is either asked about every member or walked once, whichever is less work.
  const Set& first = *sets.front();
  const auto smaller = std::partition(sets.begin() + 1, sets.end(),
                                      [&](const Set* set) { return set->size() >= first.size(); });
  Set result;
  first.ForEach([&](std::string_view member) {
    const auto has_member = [&](const Set* set) { return set->Contains(member); };
    if (std::none_of(sets.begin() + 1, smaller, has_member)) result.Add(member, limits);
  });
  std::for_each(smaller, sets.end(), [&](const Set* set) {
    set->ForEach([&](std::string_view member) { result.Remove(member); });
  });
  return result;
}

// SUNION | SINTER | SDIFF key [key ...]
template <Operation kOperation>
Reply Combine(Call& call, Args args) {
  auto sets = FindSets(call, args.Rest());
  if (!sets) return kWrongType;
  const Set result = kOperation(*sets, call.limits());
  call.out().Set(result.size());
  result.ForEach(BulkWriter(call.out()));
  return Written{};
}

// SUNIONSTORE | SINTERSTORE | SDIFFSTORE destination key [key ...]
template <Operation kOperation>
Reply CombineAndStore(Call& call, Args args) {
  const auto destination = args.Next();
  auto sets = FindSets(call, args.Rest());
  if (!sets) return kWrongType;
  return StoreResult(call, destination, kOperation(*sets, call.limits()));
}

// SINTERCARD numkeys key [key ...] [LIMIT limit]
Reply SInterCard(Call& call, Args args) {
  const size_t key_count = NextKeyCount(args);
  if (key_count > args.remaining()) {
    return Reply::Error("ERR Number of keys can't be greater than number of args");
  }
  const Argv keys = args.Next(key_count);
  size_t limit = SIZE_MAX;
  while (args.Take("LIMIT")) limit = NextCardinalityLimit(args);
  if (auto error = args.Finish()) return *error;

  auto sets = FindSets(call, keys);
  if (!sets) return kWrongType;
  SortBySize(*sets);
  return Reply::Integer(CountMembers(*sets->front(), limit, [&](std::string_view member) {
    return IsInAllOthers(*sets, member);
  }));
}

constexpr Command kCommands[] = {
    {"sunion", -2, kReadOnly, kAllArgs, Combine<Union>},
    {"sinter", -2, kReadOnly, kAllArgs, Combine<Intersection>},
    {"sdiff", -2, kReadOnly, kAllArgs, Combine<Difference>},
    {"sunionstore", -3, kWrite | kDenyOom, kAllArgs, CombineAndStore<Union>},
    {"sinterstore", -3, kWrite | kDenyOom, kAllArgs, CombineAndStore<Intersection>},
    {"sdiffstore", -3, kWrite | kDenyOom, kAllArgs, CombineAndStore<Difference>},
    {"sintercard", -3, kReadOnly, {.count_at = 1}, SInterCard},
};

}  // namespace

void RegisterSetAlgebraCommands(CommandTable& table) { table.Add("set", kCommands); }

}  // namespace baton

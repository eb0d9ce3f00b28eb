#include "types/hash.h"

#include <algorithm>
#include <string>
#include <utility>

#include "types/hash_field.h"
#include "types/nodes.h"

namespace baton {
namespace {

using Position = Listpack::Position;

bool IsExpired(UnixMs deadline, UnixMs now) {
  return deadline != Hash::kNoDeadline && deadline < now;
}

// Visits the field and the value at `at`, and moves past them.
void VisitPair(const Listpack& packed, Position& at, Hash::Visitor visit) {
  NumberText field_scratch;
  NumberText value_scratch;
  const std::string_view field = packed.Read(at).Text(field_scratch);
  visit(field, packed.Read(at).Text(value_scratch));
}

Position Skip(const Listpack& packed, Position at, size_t entries) {
  for (; entries > 0; --entries) at = packed.Next(at);
  return at;
}

UnixMs DeadlineOfTriple(const Listpack& triples, Position at) {
  const UnixMs stored = triples.Get(Skip(triples, at, 2)).number;
  return stored == 0 ? Hash::kNoDeadline : stored;
}

// The triples at the front whose deadlines are `last` at the latest.
struct Prefix {
  Position end = Listpack::begin();
  size_t count = 0;
};

Prefix DueBy(const Listpack& triples, UnixMs last, size_t most = SIZE_MAX) {
  Prefix prefix;
  for (; prefix.end != triples.end() && prefix.count < most; ++prefix.count) {
    const UnixMs deadline = DeadlineOfTriple(triples, prefix.end);
    if (deadline == Hash::kNoDeadline || deadline > last) break;
    prefix.end = Skip(triples, prefix.end, 3);
  }
  return prefix;
}

}  // namespace

struct Hash::Table : HashTable<HashField> {};

struct Hash::TimedTable : Table {
  UnixMs DeadlineOf(const HashField& node) const {
    const DeadlineHeap::Item* item = deadlines.Find(node);
    return item ? item->deadline : kNoDeadline;
  }
  // `table` may be null if the node is plain.
  static bool Hides(const TimedTable* table, const HashField& node, UnixMs now) {
    return node.timed() && IsExpired(table->DeadlineOf(node), now);
  }

  DeadlineHeap deadlines;
};

Hash::TimedTable* Hash::timed_table() const {
  return timed() ? static_cast<TimedTable*>(table()) : nullptr;
}

Hash::Hash(Hash&& other) noexcept
    : packed_(std::move(other.packed_)), form_(std::exchange(other.form_, 0)) {}

Hash& Hash::operator=(Hash&& other) noexcept {
  Hash taken(std::move(other));
  std::swap(packed_, taken.packed_);
  std::swap(form_, taken.form_);
  return *this;
}

Hash::~Hash() {
  if (timed()) {
    delete timed_table();
  } else {
    delete table();
  }
}

Hash Hash::Clone() const {
  if (table()) return CopyAsTable(size());
  Hash copy;
  copy.packed_ = packed_.Clone();
  copy.form_ = form_;
  return copy;
}

Result<Hash> Hash::FromListpack(Listpack pairs, const EncodingLimits& limits) {
  if (pairs.size() % 2 != 0) return packed::Corrupt("a hash holds a field without a value");
  if (pairs.HasDuplicates(2)) return packed::Corrupt("a hash holds a field twice");
  Hash hash;
  hash.packed_ = std::move(pairs);
  hash.Reserve(hash.size(), limits);
  return hash;
}

size_t Hash::size() const {
  if (table()) return table()->size();
  return timed() ? packed_.size() / 3 : packed_.size() / 2;
}

std::string_view Hash::encoding() const {
  if (table()) return "hashtable";
  return timed() ? "listpackex" : "listpack";
}

size_t Hash::MemoryUsage() const {
  if (!table()) return packed_.MemoryUsage();
  return TableMemoryUsage(*table()) +
         (timed() ? sizeof(TimedTable) + timed_table()->deadlines.MemoryUsage() : sizeof(Table));
}

uint64_t Hash::Compact(uint64_t cursor) {
  packed_.Compact();
  if (!table()) return 0;
  return table()->ReplaceInSegment(cursor, [&](HashField* node) {
    HashField* moved = Compacted(node);
    if (moved != node && timed()) timed_table()->deadlines.Moved(*moved);
    return moved;
  });
}

std::optional<std::string_view> Hash::Get(std::string_view field, NumberText& scratch,
                                          UnixMs now) const {
  if (table()) {
    const HashField* node = table()->Find(field);
    if (node == nullptr || TimedTable::Hides(timed_table(), *node, now)) return std::nullopt;
    return node->value();
  }
  const Position at = packed_.Find(field, stride());
  if (at == packed_.end()) return std::nullopt;
  if (timed() && IsExpired(DeadlineOfTriple(packed_, at), now)) return std::nullopt;
  return packed_.Get(packed_.Next(at)).Text(scratch);
}

bool Hash::Contains(std::string_view field, UnixMs now) const {
  const auto deadline = DeadlineOf(field);
  return deadline && !IsExpired(*deadline, now);
}

void Hash::ForEach(Visitor visit, UnixMs now) const {
  if (table()) {
    const TimedTable* hiding = HasExpired(now) ? timed_table() : nullptr;
    return table()->ForEach([&](const HashField& node) {
      if (!hiding || !TimedTable::Hides(hiding, node, now)) visit(node.key(), node.value());
    });
  }
  Position at = timed() ? DueBy(packed_, now - 1).end : Listpack::begin();
  while (at != packed_.end()) {
    VisitPair(packed_, at, visit);
    if (timed()) at = packed_.Next(at);
  }
}

uint64_t Hash::Scan(uint64_t cursor, size_t count, Visitor visit, UnixMs now) const {
  if (table()) {
    return table()->Scan(cursor, count, [&](const HashField& node) {
      if (!TimedTable::Hides(timed_table(), node, now)) visit(node.key(), node.value());
    });
  }
  ForEach(visit, now);
  return 0;
}

void Hash::Pick(Random& random, Visitor visit, UnixMs now) const {
  if (table()) {
    const HashField* node = &table()->Pick(random);
    while (TimedTable::Hides(timed_table(), *node, now)) node = &table()->Pick(random);
    return visit(node->key(), node->value());
  }
  const size_t expired = CountExpired(now);
  Position at = packed_.Seek(stride() * (expired + random.Below(size() - expired)));
  VisitPair(packed_, at, visit);
}

void Hash::Reserve(size_t count, const EncodingLimits& limits) {
  if (!table() && count > limits.hash_max_listpack_entries) *this = CopyAsTable(count);
}

bool Hash::Put(std::string_view field, std::string_view value, const EncodingLimits& limits,
               UnixMs deadline) {
  if (!table() && (std::max(field.size(), value.size()) > limits.hash_max_listpack_value ||
                   !packed_.HasRoomFor(field.size() + value.size()))) {
    *this = CopyAsTable(size() + 1);
  }
  if (table()) return PutInTable(field, value, deadline);

  bool is_new = true;
  if (timed() || deadline != kNoDeadline) {
    is_new = PutTriple(field, value, deadline);
  } else if (const Position at = packed_.Find(field, 2); at == packed_.end()) {
    packed_.Splice(at, at, {field, value});
  } else {
    packed_.Replace(packed_.Next(at), value);
    is_new = false;
  }
  Reserve(size(), limits);
  return is_new;
}

// The arguments may point into the field that this replaces.
bool Hash::PutInTable(std::string_view field, std::string_view value, UnixMs deadline) {
  auto node = HashField::Create(field, value, deadline != kNoDeadline);
  if (node->timed()) {
    MakeTimed();
    timed_table()->deadlines.Add(*node, std::max<UnixMs>(deadline, 1));
  }
  const auto old = table()->Put(HashBytes(field), std::move(node));
  if (old && old->timed()) timed_table()->deadlines.Remove(*old);
  return old == nullptr;
}

bool Hash::PutTriple(std::string_view field, std::string_view value, UnixMs deadline) {
  MakeTimed();
  const Position old = packed_.Find(field, 3);
  const bool is_new = old == packed_.end();
  if (!is_new && DeadlineOfTriple(packed_, old) == deadline) {
    packed_.Replace(packed_.Next(old), value);
    return false;
  }
  if (!is_new) packed_.Erase(old, Skip(packed_, old, 3));
  const UnixMs stored = deadline == kNoDeadline ? 0 : std::max<UnixMs>(deadline, 1);
  const Position at = stored == 0 ? packed_.end() : DueBy(packed_, stored).end;
  packed_.Splice(at, at, {field, value, NumberText(stored)});
  return is_new;
}

bool Hash::Remove(std::string_view field) {
  if (table()) {
    const auto node = table()->Extract(field);
    if (node && node->timed()) timed_table()->deadlines.Remove(*node);
    return node != nullptr;
  }
  const Position at = packed_.Find(field, stride());
  if (at == packed_.end()) return false;
  packed_.Erase(at, Skip(packed_, at, stride()));
  return true;
}

UnixMs Hash::EarliestDeadline() const {
  if (!timed()) return kNoDeadline;
  if (!table()) return packed_.empty() ? kNoDeadline : DeadlineOfTriple(packed_, Listpack::begin());
  const DeadlineHeap::Item* earliest = timed_table()->deadlines.earliest();
  return earliest ? earliest->deadline : kNoDeadline;
}

std::optional<UnixMs> Hash::DeadlineOf(std::string_view field) const {
  if (table()) {
    const HashField* node = table()->Find(field);
    if (node == nullptr) return std::nullopt;
    return timed() ? timed_table()->DeadlineOf(*node) : kNoDeadline;
  }
  const Position at = packed_.Find(field, stride());
  if (at == packed_.end()) return std::nullopt;
  return timed() ? DeadlineOfTriple(packed_, at) : kNoDeadline;
}

void Hash::ForEachWithDeadline(DeadlineVisitor visit) const {
  if (!timed()) return ForEach([&](auto field, auto value) { visit(field, value, kNoDeadline); });
  if (const TimedTable* fields = timed_table()) {
    return fields->ForEach(
        [&](const HashField& node) { visit(node.key(), node.value(), fields->DeadlineOf(node)); });
  }
  for (Position at = Listpack::begin(); at != packed_.end(); at = packed_.Next(at)) {
    const UnixMs deadline = DeadlineOfTriple(packed_, at);
    VisitPair(packed_, at, [&](auto field, auto value) { visit(field, value, deadline); });
  }
}

size_t Hash::CountExpired(UnixMs now) const {
  if (!timed()) return 0;
  return table() ? timed_table()->deadlines.CountBefore(now) : DueBy(packed_, now - 1).count;
}

bool Hash::SetDeadline(std::string_view field, UnixMs deadline) {
  if (!table()) {
    NumberText scratch;
    const auto value = Get(field, scratch);
    if (value && (timed() || deadline != kNoDeadline)) {
      PutTriple(field, std::string(*value), deadline);
    }
    return value.has_value();
  }
  HashField* node = table()->Find(field);
  if (node == nullptr) return false;
  if (node->timed()) {
    DeadlineHeap& deadlines = timed_table()->deadlines;
    deadlines.Remove(*node);
    if (deadline != kNoDeadline) deadlines.Add(*node, std::max<UnixMs>(deadline, 1));
  } else if (deadline != kNoDeadline) {
    PutInTable(field, node->value(), deadline);
  }
  return true;
}

void Hash::RemoveExpired(UnixMs now, size_t most, Visitor visit) {
  if (table()) {
    for (; most > 0 && HasExpired(now); --most) {
      const HashField& node = *timed_table()->deadlines.earliest()->field;
      visit(node.key(), node.value());
      Remove(node.key());
    }
  } else if (HasExpired(now)) {
    const Position end = DueBy(packed_, now - 1, most).end;
    for (Position at = Listpack::begin(); at != end; at = packed_.Next(at)) {
      VisitPair(packed_, at, visit);
    }
    packed_.Erase(Listpack::begin(), end);
  }
}

Hash Hash::CopyAsTable(size_t capacity) const {
  Hash copy;
  copy.form_ = reinterpret_cast<uintptr_t>(new Table());
  copy.table()->Reserve(capacity);
  ForEachWithDeadline([&](std::string_view field, std::string_view value, UnixMs deadline) {
    copy.PutInTable(field, value, deadline);
  });
  return copy;
}

void Hash::MakeTimed() {
  if (timed()) return;
  if (Table* plain = table()) {
    form_ = reinterpret_cast<uintptr_t>(static_cast<Table*>(new TimedTable{std::move(*plain), {}}));
    delete plain;
  } else {
    Listpack triples;
    ForEach([&](std::string_view field, std::string_view value) {
      triples.Splice(triples.end(), triples.end(), {field, value, "0"});
    });
    packed_ = std::move(triples);
  }
  form_ |= kTimed;
}

}  // namespace baton

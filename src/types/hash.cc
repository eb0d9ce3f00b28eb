#include "types/hash.h"

#include "types/nodes.h"

namespace baton {
namespace {

// Visits the pair at `at` and moves past it.
void VisitPair(const Listpack& pairs, Listpack::Position& at, Hash::Visitor visit) {
  NumberText field_scratch;
  NumberText value_scratch;
  const std::string_view field = pairs.Read(at).Text(field_scratch);
  visit(field, pairs.Read(at).Text(value_scratch));
}

}  // namespace

struct Hash::Table : HashTable<FieldNode> {
  bool Assign(std::string_view field, std::string_view value) {
    return Put(HashBytes(field), FieldNode::Create(field, value)) == nullptr;
  }

  static std::unique_ptr<Table> CopyOf(const Hash& hash, size_t capacity) {
    auto table = std::make_unique<Table>();
    table->Reserve(capacity);
    hash.ForEach(
        [&](std::string_view field, std::string_view value) { table->Assign(field, value); });
    return table;
  }
};

Hash::Hash() = default;
Hash::Hash(Hash&& other) noexcept = default;
Hash& Hash::operator=(Hash&& other) noexcept = default;
Hash::~Hash() = default;

Hash Hash::Clone() const {
  Hash copy;
  copy.packed_ = packed_.Clone();
  if (table_) copy.table_ = Table::CopyOf(*this, size());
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

size_t Hash::size() const { return table_ ? table_->size() : packed_.size() / 2; }

size_t Hash::MemoryUsage() const {
  return table_ ? sizeof(Table) + TableMemoryUsage(*table_) : packed_.MemoryUsage();
}

std::optional<std::string_view> Hash::Get(std::string_view field, NumberText& scratch) const {
  if (table_) {
    const FieldNode* node = table_->Find(field);
    return node ? std::optional(node->value()) : std::nullopt;
  }
  const Listpack::Position at = packed_.Find(field, 2);
  if (at == packed_.end()) return std::nullopt;
  return packed_.Get(packed_.Next(at)).Text(scratch);
}

bool Hash::Contains(std::string_view field) const {
  return table_ ? table_->Find(field) != nullptr : packed_.Find(field, 2) != packed_.end();
}

void Hash::ForEach(Visitor visit) const {
  if (table_) {
    return table_->ForEach([&](const FieldNode& node) { visit(node.key(), node.value()); });
  }
  for (Listpack::Position at = Listpack::begin(); at != packed_.end();) {
    VisitPair(packed_, at, visit);
  }
}

uint64_t Hash::Scan(uint64_t cursor, size_t count, Visitor visit) const {
  if (table_) {
    return table_->Scan(cursor, count,
                        [&](const FieldNode& node) { visit(node.key(), node.value()); });
  }
  ForEach(visit);
  return 0;
}

void Hash::Pick(Random& random, Visitor visit) const {
  if (table_) {
    const FieldNode& node = table_->Pick(random);
    return visit(node.key(), node.value());
  }
  Listpack::Position at = packed_.Seek(2 * random.Below(size()));
  VisitPair(packed_, at, visit);
}

void Hash::Reserve(size_t count, const EncodingLimits& limits) {
  if (!table_ && count > limits.hash_max_listpack_entries) ConvertToTable(count);
}

bool Hash::Put(std::string_view field, std::string_view value, const EncodingLimits& limits) {
  if (!table_ && (std::max(field.size(), value.size()) > limits.hash_max_listpack_value ||
                  !packed_.HasRoomFor(field.size() + value.size()))) {
    ConvertToTable(size() + 1);
  }
  if (table_) return table_->Assign(field, value);

  const Listpack::Position at = packed_.Find(field, 2);
  const bool is_new = at == packed_.end();
  if (is_new) {
    packed_.Splice(at, at, {field, value});
  } else {
    packed_.Replace(packed_.Next(at), value);
  }
  Reserve(size(), limits);
  return is_new;
}

bool Hash::Remove(std::string_view field) {
  if (table_) return table_->Extract(field) != nullptr;
  const Listpack::Position at = packed_.Find(field, 2);
  if (at == packed_.end()) return false;
  packed_.Erase(at, packed_.Next(packed_.Next(at)));
  return true;
}

void Hash::ConvertToTable(size_t capacity) {
  table_ = Table::CopyOf(*this, capacity);
  packed_ = {};
}

}  // namespace baton

#include "types/set.h"

#include "types/nodes.h"

namespace baton {
namespace {

// Keeps an intset's count and bytes well inside 32 bits, whatever the setting.
constexpr size_t kMostIntsetEntries = size_t{1} << 27;

size_t IntsetLimit(const EncodingLimits& limits) {
  return std::min(limits.set_max_intset_entries, kMostIntsetEntries);
}

// Whether the integers would be within the limits as a listpack, with one member more.
bool FitsListpack(const Intset& integers, const EncodingLimits& limits) {
  const size_t count = integers.size();
  if (count >= limits.set_max_listpack_entries) return false;
  if (count == 0) return true;
  const size_t longest = std::max(NumberText(integers[0]).view().size(),
                                  NumberText(integers[count - 1]).view().size());
  return longest <= limits.set_max_listpack_value;
}

}  // namespace

struct Set::Table : HashTable<MemberNode> {
  bool Add(HashedKey member) {
    if (Find(member)) return false;
    Put(member.hash, MemberNode::Create(member.bytes));
    return true;
  }
};

Set::Set() = default;
Set::Set(Set&& other) noexcept : members_(std::exchange(other.members_, {})) {}
Set::~Set() = default;

Set& Set::operator=(Set&& other) noexcept {
  members_ = std::exchange(other.members_, {});
  return *this;
}

Set Set::Clone() const {
  Set copy;
  if (intset()) {
    copy.members_ = intset()->Clone();
  } else if (listpack()) {
    copy.members_ = listpack()->Clone();
  } else {
    copy.ConvertToTable(size());
    ForEach([&](std::string_view member) { copy.table()->Add(member); });
  }
  return copy;
}

Set Set::FromIntset(Intset members, const EncodingLimits& limits) {
  Set set;
  set.members_ = std::move(members);
  if (set.size() > IntsetLimit(limits)) set.ConvertToTable(set.size());
  return set;
}

Result<Set> Set::FromListpack(Listpack members, const EncodingLimits& limits) {
  if (members.HasDuplicates(1)) return packed::Corrupt("a set holds a member twice");
  Set set;
  set.members_ = std::move(members);
  if (set.size() > limits.set_max_listpack_entries) set.ConvertToTable(set.size());
  return set;
}

Set::Table* Set::table() const {
  const auto* table = std::get_if<std::unique_ptr<Table>>(&members_);
  return table ? table->get() : nullptr;
}

size_t Set::size() const {
  if (intset()) return intset()->size();
  return listpack() ? listpack()->size() : table()->size();
}

std::string_view Set::encoding() const {
  if (intset()) return "intset";
  return listpack() ? "listpack" : "hashtable";
}

size_t Set::MemoryUsage() const {
  if (intset()) return intset()->MemoryUsage();
  return listpack() ? listpack()->MemoryUsage() : sizeof(Table) + TableMemoryUsage(*table());
}

uint64_t Set::Compact(uint64_t cursor) {
  if (table()) return table()->ReplaceInSegment(cursor, Compacted<MemberNode>);
  if (auto* integers = std::get_if<Intset>(&members_)) integers->Compact();
  if (auto* packed = std::get_if<Listpack>(&members_)) packed->Compact();
  return 0;
}

bool Set::Contains(std::string_view member) const {
  if (table()) return table()->Find(member) != nullptr;
  if (listpack()) return listpack()->Find(member) != listpack()->end();
  const auto number = ParseInt(member);
  return number && intset()->Contains(*number);
}

void Set::ForEach(Visitor visit) const {
  if (table()) return table()->ForEach([&](const MemberNode& node) { visit(node.key()); });
  if (listpack()) return listpack()->ForEach(visit);
  const Intset& integers = *intset();
  for (size_t i = 0; i < integers.size(); ++i) visit(NumberText(integers[i]));
}

uint64_t Set::Scan(uint64_t cursor, size_t count, Visitor visit) const {
  if (table()) {
    return table()->Scan(cursor, count, [&](const MemberNode& node) { visit(node.key()); });
  }
  ForEach(visit);
  return 0;
}

void Set::Pick(Random& random, Visitor visit) const {
  if (table()) return visit(table()->Pick(random).key());
  const size_t index = random.Below(size());
  if (intset()) return visit(NumberText((*intset())[index]));
  NumberText scratch;
  visit(listpack()->Get(listpack()->Seek(index)).Text(scratch));
}

void Set::Reserve(size_t count, const EncodingLimits& limits) {
  if (table()) return;
  const size_t most = std::max(limits.set_max_listpack_entries, intset() ? IntsetLimit(limits) : 0);
  if (count > most) ConvertToTable(count);
}

bool Set::Add(std::string_view member, const EncodingLimits& limits) {
  if (auto* integers = std::get_if<Intset>(&members_)) {
    if (const auto number = ParseInt(member)) {
      if (!integers->Add(*number)) return false;
      if (size() > IntsetLimit(limits)) ConvertToTable(size());
      return true;
    }
    FitsListpack(*integers, limits) ? ConvertToListpack() : ConvertToTable(size() + 1);
  }
  if (auto* packed = std::get_if<Listpack>(&members_)) {
    if (packed->Find(member) != packed->end()) return false;
    if (packed->size() < limits.set_max_listpack_entries &&
        member.size() <= limits.set_max_listpack_value && packed->HasRoomFor(member.size())) {
      packed->Append(member);
      return true;
    }
    ConvertToTable(size() + 1);
  }
  return table()->Add(member);
}

bool Set::Remove(std::string_view member) {
  if (table()) return table()->Extract(member) != nullptr;
  if (auto* packed = std::get_if<Listpack>(&members_)) {
    const Listpack::Position at = packed->Find(member);
    if (at == packed->end()) return false;
    packed->Erase(at, packed->Next(at));
    return true;
  }
  const auto number = ParseInt(member);
  return number && std::get_if<Intset>(&members_)->Remove(*number);
}

void Set::ConvertToListpack() {
  Listpack packed;
  ForEach([&](std::string_view member) { packed.Append(member); });
  members_ = std::move(packed);
}

void Set::ConvertToTable(size_t capacity) {
  auto table = std::make_unique<Table>();
  table->Reserve(capacity);
  ForEach([&](std::string_view member) { table->Add(member); });
  members_ = std::move(table);
}

}  // namespace baton

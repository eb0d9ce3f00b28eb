#include "rdb/hash_templates.h"

#include <fmt/core.h>

#include "rdb/checks.h"

namespace baton::rdb {

Hash HashTemplates::ReadHash(Record type, const EncodingLimits& limits) {
  if (type == Record::kTemplateHash) return ReadValues(FindTemplate(reader_.Length()), limits);
  if (type == Record::kTemplateHashListpack) return ReadPackedValues(nullptr, limits);
  const Fields fields = ReadInlineFields();
  return type == Record::kInlineTemplateHash ? ReadValues(&fields, limits)
                                             : ReadPackedValues(&fields, limits);
}

void HashTemplates::ReadTemplate() {
  const uint64_t id = reader_.Length();
  if (!templates_.emplace(id, ReadFields()).second) {
    reader_.FailCorrupt(fmt::format("hash template {} is defined twice", id));
  }
}

HashTemplates::Fields HashTemplates::ReadFields() {
  Fields fields;
  for (uint64_t left = reader_.Length(); left > 0 && reader_.ok(); --left) {
    fields.emplace_back(reader_.String());
  }
  return fields;
}

HashTemplates::Fields HashTemplates::ReadInlineFields() {
  constexpr uint64_t kPacked = 0;
  constexpr uint64_t kPlain = 1;
  const uint64_t form = reader_.Length();
  if (form == kPlain) return ReadFields();
  if (form != kPacked)
    reader_.FailCorrupt(fmt::format("its fields have the unknown form {}", form));
  Fields fields;
  ReadListpack(reader_).ForEach([&](std::string_view field) { fields.emplace_back(field); });
  return fields;
}

const HashTemplates::Fields* HashTemplates::FindTemplate(uint64_t id) {
  if (const auto found = templates_.find(id); found != templates_.end()) return &found->second;
  reader_.FailCorrupt(fmt::format("hash template {} is not defined", id));
  return nullptr;
}

// `fields` is null after a failure.
Hash HashTemplates::ReadValues(const Fields* fields, const EncodingLimits& limits) {
  Hash hash;
  if (fields == nullptr) return hash;
  hash.Reserve(fields->size(), limits);
  for (size_t i = 0; i < fields->size() && reader_.ok(); ++i) {
    Add(hash, (*fields)[i], reader_.String(), limits);
  }
  return hash;
}

// The listpack starts with the id of a template, which counts only if `fields` is null.
Hash HashTemplates::ReadPackedValues(const Fields* fields, const EncodingLimits& limits) {
  const Listpack items = ReadListpack(reader_);
  Hash hash;
  auto at = Listpack::begin();
  if (items.empty() || !items.Get(at).is_integer()) {
    reader_.FailCorrupt("it does not name its hash template");
    return hash;
  }
  const auto id = static_cast<uint64_t>(items.Read(at).number);
  if (fields == nullptr) fields = FindTemplate(id);
  if (fields == nullptr || items.size() != fields->size() + 1) {
    reader_.FailCorrupt("its values do not match its hash template in number");
    return hash;
  }
  hash.Reserve(fields->size(), limits);
  NumberText scratch;
  for (const std::string& field : *fields) Add(hash, field, items.Read(at).Text(scratch), limits);
  return hash;
}

void HashTemplates::Add(Hash& hash, std::string_view field, std::string_view value,
                        const EncodingLimits& limits) {
  if (reader_.ok() && !hash.Put(field, value, limits)) FailDuplicate(reader_, field);
}

}  // namespace baton::rdb

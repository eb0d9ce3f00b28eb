#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "rdb/format.h"
#include "rdb/reader.h"
#include "types/hash.h"
#include "types/limits.h"

namespace baton::rdb {

// Reads hashes whose field names are stored apart from their values, in a template. They become
// ordinary hashes. Failures go to the reader.
class HashTemplates {
 public:
  explicit HashTemplates(Reader& reader) : reader_(reader) {}

  // Reads a kHashTemplate record, which later hashes refer to.
  void ReadTemplate();
  // `type` is one of the four forms of such a hash.
  Hash ReadHash(Record type, const EncodingLimits& limits);

 private:
  using Fields = std::vector<std::string>;

  Fields ReadFields();
  Fields ReadInlineFields();
  const Fields* FindTemplate(uint64_t id);
  Hash ReadValues(const Fields* fields, const EncodingLimits& limits);
  Hash ReadPackedValues(const Fields* fields, const EncodingLimits& limits);
  void Add(Hash& hash, std::string_view field, std::string_view value,
           const EncodingLimits& limits);

  Reader& reader_;
  std::map<uint64_t, Fields> templates_;
};

}  // namespace baton::rdb

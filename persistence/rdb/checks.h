#pragma once

#include <string_view>
#include <utility>

#include "rdb/format.h"
#include "rdb/reader.h"
#include "types/listpack.h"

// How the decoders of values pass what they find wrong to the reader.
namespace baton::rdb {

// An empty value after a failure.
template <typename T>
T Checked(Reader& reader, Result<T> result) {
  if (result.ok()) return std::move(*result);
  reader.FailCorrupt(result.error().cause);
  return {};
}

inline Listpack ReadListpack(Reader& reader) {
  return Checked(reader, Listpack::FromBytes(reader.String()));
}

inline void FailDuplicate(Reader& reader, std::string_view element) {
  reader.FailCorrupt("it holds " + QuoteKey(element) + " twice");
}

}  // namespace baton::rdb

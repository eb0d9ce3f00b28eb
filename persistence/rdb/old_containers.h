#pragma once

#include <string_view>

#include "base/function_ref.h"

// The packed containers that listpacks replaced. Baton only reads them.
namespace baton::rdb {

using ElementVisitor = FunctionRef<void(std::string_view element)>;

// Each visits the elements in order, integers as their text, and says whether the whole container
// is sound. Any bytes are safe. If they are not sound, some elements may have been visited.
[[nodiscard]] bool WalkZiplist(std::string_view bytes, ElementVisitor visit);
// Visits field, value, field, value and so on.
[[nodiscard]] bool WalkZipmap(std::string_view bytes, ElementVisitor visit);

}  // namespace baton::rdb

#pragma once

#include <map>
#include <string>
#include <string_view>

#include "harness/client.h"

namespace baton::harness {

// A server's data in a form that does not depend on encodings or on the order of hash tables:
// {`db0 "fruit"`: `set "apple" "pear" expires 1900000000000`}.
using Contents = std::map<std::string, std::string>;

// Reads the keys that match `pattern` from every database, with commands only. The data must be
// at rest. Fails on types other than the five basic ones. Leaves any database selected.
Result<Contents> ReadContents(Client& client, std::string_view pattern = "*");

// The first few differences, a line each. Empty if there are none.
std::string DescribeDifferences(const Contents& left, const Contents& right);

}  // namespace baton::harness

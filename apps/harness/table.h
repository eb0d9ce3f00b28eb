#pragma once

#include <string>
#include <vector>

namespace baton::harness {

// The first row is the header. All rows have the same length.
using TableRows = std::vector<std::vector<std::string>>;

// Padded, so that it reads on a terminal as well as in a doc.
std::string MarkdownTable(const TableRows& rows);

}  // namespace baton::harness

#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace baton {

// One part of a command's syntax, in the terms of COMMAND DOCS.
struct Argument {
  std::string name;
  std::string_view type;   // "key", "string", "pure-token", "oneof" or "block".
  std::string_view token;  // The keyword that it is or that comes before it, if any.
  bool optional = false;
  bool multiple = false;
  std::vector<Argument> parts;  // Of a "oneof" or a "block".
};

// Reads a syntax line: <value>, KEYWORD, [optional], (grouped), this | that, repeated...
// Values named key, source or destination are keys. The result points into `text`.
std::vector<Argument> ParseSyntax(std::string_view text);

}  // namespace baton

#pragma once

#include <string>
#include <string_view>

namespace baton::harness {

// Makes text safe between tags and in quoted attributes, of HTML and of SVG.
std::string EscapeMarkup(std::string_view text);

}  // namespace baton::harness

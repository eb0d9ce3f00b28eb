#include "harness/markup.h"

#include <fmt/core.h>

#include "base/text.h"

namespace baton::harness {

std::string EscapeMarkup(std::string_view text) {
  std::string escaped;
  for (const char byte : OneLine(text)) {
    if (std::string_view("&<>\"'").find(byte) == std::string_view::npos) {
      escaped += byte;
    } else {
      escaped += fmt::format("&#{};", static_cast<int>(byte));
    }
  }
  return escaped;
}

}  // namespace baton::harness

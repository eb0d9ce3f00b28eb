#include "base/json.h"

#include <fmt/core.h>

#include <cmath>

namespace baton {

Json Json::Text(std::string_view bytes) {
  std::string text = "\"";
  for (const char c : bytes) {
    if (c == '"' || c == '\\') {
      text += {'\\', c};
    } else if (c >= ' ' && c <= '~') {
      text += c;
    } else {
      text += fmt::format("\\u{:04x}", static_cast<unsigned char>(c));
    }
  }
  return Json(text + '"');
}

Json Json::Real(double value) {
  return std::isfinite(value) ? Json(fmt::format("{}", value)) : Json();
}

Json Json::Array(const std::vector<Json>& items) {
  std::string text;
  for (const Json& item : items) text.append(text.empty() ? "" : ",").append(item.encoded_);
  return Json('[' + text + ']');
}

Json Json::Object(const Fields& fields) {
  std::string text;
  for (const auto& [name, value] : fields) {
    text += fmt::format("{}\"{}\":{}", text.empty() ? "" : ",", name, value.encoded_);
  }
  return Json('{' + text + '}');
}

}  // namespace baton

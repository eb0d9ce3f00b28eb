#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace baton {

// An encoded JSON value. Null by default.
class Json {
 public:
  using Fields = std::vector<std::pair<std::string_view, Json>>;

  Json() = default;
  // Each byte becomes the character of its number, so any bytes are valid and can be had back.
  static Json Text(std::string_view bytes);
  static Json Number(int64_t value) { return Json(std::to_string(value)); }
  // Null if it is not finite.
  static Json Real(double value);
  static Json Bool(bool value) { return Json(value ? "true" : "false"); }
  static Json Array(const std::vector<Json>& items);
  static Json Object(const Fields& fields);

  const std::string& encoded() const { return encoded_; }

 private:
  explicit Json(std::string encoded) : encoded_(std::move(encoded)) {}

  std::string encoded_ = "null";
};

}  // namespace baton

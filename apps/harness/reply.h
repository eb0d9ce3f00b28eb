#pragma once

#include <cstdint>
#include <iosfwd>
#include <string>
#include <string_view>
#include <vector>

namespace baton::harness {

// A RESP2 reply as a value, or the reason why none came.
struct Reply {
  enum class Type { kSimple, kError, kInteger, kBulk, kNull, kArray, kNone };

  static Reply Ok() { return Simple("OK"); }
  static Reply Simple(std::string text) { return {Type::kSimple, std::move(text)}; }
  static Reply Error(std::string text) { return {Type::kError, std::move(text)}; }
  static Reply Integer(int64_t value) { return {.type = Type::kInteger, .integer = value}; }
  static Reply Bulk(std::string bytes) { return {Type::kBulk, std::move(bytes)}; }
  // A null string or a null array: hiredis does not tell them apart.
  static Reply Null() { return {Type::kNull}; }
  static Reply Array(std::vector<Reply> elements) {
    return {.type = Type::kArray, .elements = std::move(elements)};
  }
  // An array of bulk strings.
  static Reply Strings(const std::vector<std::string>& strings);
  // The connection was refused or closed, or the wait timed out.
  static Reply None(std::string reason) { return {Type::kNone, std::move(reason)}; }

  bool arrived() const { return type != Type::kNone; }
  bool ok() const { return arrived() && type != Type::kError; }
  bool IsError(std::string_view prefix = {}) const {
    return type == Type::kError && text.starts_with(prefix);
  }
  // The texts of an array's elements.
  std::vector<std::string> AsStrings() const;
  // One line, much as redis-cli would show it.
  std::string ToString() const;
  bool operator==(const Reply& other) const;

  Type type = Type::kNone;
  std::string text;
  int64_t integer = 0;
  std::vector<Reply> elements;
};

std::ostream& operator<<(std::ostream& stream, const Reply& reply);

}  // namespace baton::harness

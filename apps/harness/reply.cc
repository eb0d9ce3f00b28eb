#include "harness/reply.h"

#include <ostream>

#include "base/text.h"

namespace baton::harness {

Reply Reply::Strings(const std::vector<std::string>& strings) {
  Reply array = Array({});
  for (const std::string& bytes : strings) array.elements.push_back(Bulk(bytes));
  return array;
}

std::vector<std::string> Reply::AsStrings() const {
  std::vector<std::string> strings;
  strings.reserve(elements.size());
  for (const Reply& element : elements) strings.push_back(element.text);
  return strings;
}

std::string Reply::ToString() const {
  switch (type) {
    case Type::kSimple:
      return OneLine(text);
    case Type::kError:
      return "(error) " + OneLine(text);
    case Type::kInteger:
      return "(integer) " + std::to_string(integer);
    case Type::kBulk:
      return Quote(text);
    case Type::kNull:
      return "(nil)";
    case Type::kNone:
      return "(no reply) " + text;
    case Type::kArray:
      break;
  }
  std::string list;
  for (const Reply& element : elements) list += (list.empty() ? "" : ", ") + element.ToString();
  return "[" + list + "]";
}

// Not defaulted: clang 14 crashes on a defaulted comparison that is recursive.
bool Reply::operator==(const Reply& other) const {
  return type == other.type && text == other.text && integer == other.integer &&
         elements == other.elements;
}

std::ostream& operator<<(std::ostream& stream, const Reply& reply) {
  return stream << reply.ToString();
}

}  // namespace baton::harness

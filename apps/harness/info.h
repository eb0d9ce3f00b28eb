#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

namespace baton::harness {

// The text of one INFO reply.
class InfoFields {
 public:
  InfoFields() = default;
  explicit InfoFields(std::string text) : text_(std::move(text)) {}

  // Empty if there is no such field.
  std::string Get(std::string_view field) const;
  // -1 if there is no such field, or it is not an integer.
  int64_t Number(std::string_view field) const;
  // One item of a field such as "slave0:ip=127.0.0.1,port=6380".
  std::string Item(std::string_view field, std::string_view item) const;

  const std::string& text() const { return text_; }

 private:
  std::string text_;
};

// The product and its version, such as "Redis 7.0.15".
std::string DescribeServer(const InfoFields& info);

// Whether a replica is linked to this primary's history and has applied all that the primary had
// sent. Read the primary's INFO first.
bool HasCaughtUp(const InfoFields& replica, const InfoFields& primary);

}  // namespace baton::harness

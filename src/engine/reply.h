#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

#include "protocol/reply_writer.h"

namespace baton {

// An error reply with a fixed text, which starts with its code.
struct ErrorText {
  std::string_view text;
};

inline constexpr ErrorText kSyntaxError{"ERR syntax error"};
inline constexpr ErrorText kWrongType{
    "WRONGTYPE Operation against a key holding the wrong kind of value"};
inline constexpr ErrorText kNotAnInteger{"ERR value is not an integer or out of range"};
inline constexpr ErrorText kNotAFloat{"ERR value is not a valid float"};
inline constexpr ErrorText kNoSuchKey{"ERR no such key"};

// What a handler returns. Errors and small replies are values. Replies that quote data are
// written through Call::out() while that data is at hand, and the handler returns Written.
class [[nodiscard]] Reply {
 public:
  Reply(Written) : kind_(Kind::kWritten) {}
  Reply(ErrorText error) : kind_(Kind::kError), error_(error.text) {}

  static Reply Ok() { return Reply(Kind::kOk); }
  static Reply Null() { return Reply(Kind::kNull); }
  static Reply NullArray() { return Reply(Kind::kNullArray); }
  static Reply Integer(int64_t value) { return Reply(Kind::kInteger, value); }
  // `text` starts with the code, such as "ERR". A handler that fails has written nothing.
  static Reply Error(std::string_view text) { return ErrorText{text}; }

  bool is_error() const { return kind_ == Kind::kError; }
  const std::string& error() const { return error_; }

  void WriteTo(ReplyWriter out) const;

 private:
  enum class Kind : uint8_t { kWritten, kOk, kNull, kNullArray, kInteger, kError };

  explicit Reply(Kind kind, int64_t integer = 0) : kind_(kind), integer_(integer) {}

  Kind kind_;
  int64_t integer_ = 0;
  std::string error_;
};

// `name` is lower case, and "config|get" for a subcommand.
Reply WrongArity(std::string_view name);

// Whether an error says that this server cannot carry out the command at all, as opposed to one
// that any server would give for the same data. A replay that went on after it would lose data.
bool IsNotUnderstood(std::string_view error);

}  // namespace baton

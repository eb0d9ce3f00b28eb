#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace baton {

struct RequestRules {
  uint64_t longest_argument = UINT32_MAX;
  // Until a client has logged in, its requests must be small.
  bool authenticated = true;
  // For stored commands: only arrays, none empty, and every CRLF in its place.
  bool strict = false;
};

// Parses requests in place: RESP arrays of bulk strings, and inline commands.
class RequestParser {
 public:
  enum class Outcome { kRequest, kNeedMore, kError };

  // Parses the request at the front of `input`.
  //   kRequest: its size() bytes became words at the end of `words`; an empty request gives none.
  //             They point into `input`, or, if was_inline(), into the parser until its next call.
  //   kNeedMore: call again with the same bytes and more, or Reset. What was already checked is
  //              not scanned again until the request is whole.
  //   kError: see error().
  Outcome Parse(std::string_view input, const RequestRules& rules,
                std::vector<std::string_view>& words);
  void Reset() { words_missing_ = 0; }

  size_t size() const { return position_; }
  bool was_inline() const { return was_inline_; }
  // Redis's wording, to follow "Protocol error: ".
  const std::string& error() const { return error_; }

 private:
  Outcome ParseInline(std::string_view input, std::vector<std::string_view>& words);
  Outcome ParseArrayHeader(std::string_view input, const RequestRules& rules);
  Outcome ParseWords(std::string_view input, const RequestRules& rules,
                     std::vector<std::string_view>* words);
  Outcome Fail(std::string error);

  size_t position_ = 0;
  int64_t words_missing_ = 0;
  bool was_inline_ = false;
  std::vector<std::string> inline_words_;
  std::string error_;
};

}  // namespace baton

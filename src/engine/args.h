#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "base/text.h"
#include "engine/reply.h"
#include "protocol/request.h"

namespace baton {

// A cursor over a command's arguments, after its name and subcommand. It remembers the first bad
// one and then acts as if it were at the end, so a handler reads them all and checks once:
//
//   const auto key = args.Next();
//   const auto count = args.Take("COUNT") ? args.NextInt() : 1;
//   if (auto error = args.Finish()) return *error;
class Args {
 public:
  explicit Args(Argv words) : rest_(words) {}

  bool done() const { return rest_.empty(); }
  size_t remaining() const { return rest_.size(); }
  std::string_view Peek() const { return done() ? std::string_view() : rest_.front(); }

  // Asking for more than there is, here and below, is a syntax error.
  std::string_view Next() {
    const Argv taken = Next(1);
    return taken.empty() ? std::string_view() : taken.front();
  }
  Argv Next(size_t count) {
    if (count > rest_.size()) {
      Fail(kSyntaxError);
      return {};
    }
    const Argv taken = rest_.first(count);
    rest_ = rest_.subspan(count);
    return taken;
  }
  Argv Rest() { return Next(remaining()); }

  int64_t NextInt(ErrorText error = kNotAnInteger);
  // `error` answers both a non-integer and one outside the range.
  int64_t NextIntIn(int64_t min, int64_t max, ErrorText error);
  // With Redis's general texts for those two cases.
  int64_t NextIntIn(int64_t min, int64_t max);
  double NextDouble(ErrorText error = kNotAFloat);

  // Steps over the next argument if it is `keyword`, in any case.
  bool Take(std::string_view keyword) {
    if (done() || !EqualsIgnoreCase(rest_.front(), keyword)) return false;
    rest_ = rest_.subspan(1);
    return true;
  }

  // Has no effect after an earlier failure.
  void Fail(Reply error);
  bool failed() const { return error_.has_value(); }
  // The first failure, or a syntax error if arguments are left over.
  std::optional<Reply> Finish() {
    if (!done()) Fail(kSyntaxError);
    return std::move(error_);
  }

 private:
  Argv rest_;
  std::optional<Reply> error_;
};

}  // namespace baton

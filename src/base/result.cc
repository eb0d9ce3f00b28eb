#include "base/result.h"

#include <fmt/core.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <system_error>

namespace baton {

std::string Error::Describe() const {
  std::string text = place.empty() ? cause : fmt::format("{}: {}", place, cause);
  if (!remedy.empty()) text += fmt::format("; {}", remedy);
  return text;
}

Error Invalid(std::string cause) {
  return {.code = ErrorCode::kInvalid, .cause = std::move(cause)};
}

Error SystemError(std::string_view action, std::string_view place, int errno_value) {
  return {
      .code = errno_value == ENOENT ? ErrorCode::kNotFound : ErrorCode::kIo,
      .cause = fmt::format("cannot {}: {}", action, std::generic_category().message(errno_value)),
      .place = std::string(place)};
}

void Panic(std::string_view what) {
  fmt::print(stderr, "Baton stops because of a bug: {}\n", what);
  std::abort();
}

}  // namespace baton

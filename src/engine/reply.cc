#include "engine/reply.h"

#include <fmt/core.h>

namespace baton {

void Reply::WriteTo(ReplyWriter out) const {
  switch (kind_) {
    case Kind::kWritten:
      break;
    case Kind::kOk:
      out.Raw("+OK\r\n");
      break;
    case Kind::kNull:
      out.Null();
      break;
    case Kind::kNullArray:
      out.NullArray();
      break;
    case Kind::kInteger:
      out.Integer(integer_);
      break;
    case Kind::kError:
      out.Error(error_);
      break;
  }
}

Reply WrongArity(std::string_view name) {
  return Reply::Error(fmt::format("ERR wrong number of arguments for '{}' command", name));
}

}  // namespace baton

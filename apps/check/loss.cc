#include "check/loss.h"

#include <string>
#include <vector>

#include "base/hash.h"
#include "log/batch.h"
#include "protocol/request_parser.h"

namespace baton::check {
namespace {

constexpr size_t kLongestLine = 1024;

// These count what is at the front of `bytes` and return its size, or 0 if it is no such thing.

size_t TakeHeader(std::string_view bytes, Loss& loss) {
  const size_t line_size = bytes.substr(0, kLongestLine).find("\r\n");
  if (line_size == std::string_view::npos) return 0;
  const auto header = ParseBatchHeader(bytes.substr(0, line_size));
  if (!header) return 0;
  const std::string_view body = bytes.substr(line_size + 2, header->size);
  if (body.size() == header->size && Crc64(0, body) == header->crc) {
    if (loss.sound_batches++ == 0) loss.first_time = header->time;
    loss.last_time = header->time;
  }
  return line_size;
}

size_t TakeCommand(std::string_view bytes, Loss& loss) {
  RequestParser parser;
  std::vector<std::string_view> words;
  if (parser.Parse(bytes, {.strict = true}, words) != RequestParser::Outcome::kRequest) return 0;
  ++loss.commands;
  return parser.size();
}

}  // namespace

Status Loss::Add(File& file, uint64_t position) {
  BATON_ASSIGN(const uint64_t size, file.Size());
  std::string tail(size - position, '\0');
  BATON_TRY(file.ReadAt(position, tail));
  bytes += tail.size();
  for (size_t at = 0; (at = tail.find_first_of("#*", at)) != std::string::npos;) {
    const std::string_view rest = std::string_view(tail).substr(at);
    const size_t taken = rest.front() == '#' ? TakeHeader(rest, *this) : TakeCommand(rest, *this);
    at += taken > 0 ? taken : 1;
  }
  return {};
}

}  // namespace baton::check

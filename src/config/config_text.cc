#include "config/config_text.h"

#include <fmt/core.h>
#include <iconv.h>

#include <algorithm>

#include "base/text.h"

namespace baton {
namespace {

std::optional<std::string> ToUtf8(std::string_view bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (converter == reinterpret_cast<iconv_t>(-1)) return std::nullopt;
  std::string text(bytes.size() * 2, '\0');
  char* in = const_cast<char*>(bytes.data());
  char* out = text.data();
  size_t in_left = bytes.size();
  size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left != 0) return std::nullopt;
  text.resize(text.size() - out_left);
  return text;
}

}  // namespace

Result<std::string> DecodeConfigText(std::string_view bytes, const std::string& path) {
  const auto refuse = [&](std::string cause) {
    return Error{.cause = std::move(cause), .place = path, .remedy = "save it as UTF-8 text"};
  };
  std::string text(bytes);
  if (bytes.starts_with("\xff\xfe") || bytes.starts_with("\xfe\xff")) {
    auto decoded = ToUtf8(bytes, bytes.front() == '\xff' ? "UTF-16LE" : "UTF-16BE");
    if (!decoded) return refuse("the file starts like UTF-16 but cannot be decoded as that");
    text = std::move(*decoded);
  }
  constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";
  if (text.starts_with(kByteOrderMark)) text.erase(0, kByteOrderMark.size());

  if (const size_t zero = text.find('\0'); zero != std::string::npos) {
    const auto line = 1 + std::count(text.data(), text.data() + zero, '\n');
    return refuse(
        fmt::format("line {} holds a NUL byte, as binary files and unmarked UTF-16 do", line));
  }
  // Where a lone CR ends the lines, a leading comment would swallow them all.
  for (size_t i = 0; i + 1 < text.size(); ++i) {
    if (text[i] == '\r' && text[i + 1] != '\n' && text[i + 1] != '\r') text[i] = '\n';
  }
  return text;
}

std::optional<std::vector<std::string>> DirectiveWords(std::string_view line) {
  const size_t first = line.find_first_not_of(" \t\r");
  const bool comment = first != std::string_view::npos && line[first] == '#';
  return SplitWords(comment ? "" : line);
}

}  // namespace baton

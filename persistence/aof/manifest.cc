#include "aof/manifest.h"

#include <fmt/core.h>

#include "base/numbers.h"
#include "base/text.h"
#include "file_names.h"

namespace baton {
namespace {

Status AddLine(Manifest& manifest, std::string_view line) {
  const auto words = SplitWords(line);
  if (!words || words->empty() || words->size() % 2 != 0) {
    return Invalid("expected pairs of a key and a value");
  }
  Manifest::Entry entry{};
  std::string type;
  for (size_t i = 0; i < words->size(); i += 2) {
    const std::string& value = (*words)[i + 1];
    if (EqualsIgnoreCase((*words)[i], "file")) entry.name = value;
    if (EqualsIgnoreCase((*words)[i], "seq")) entry.sequence = ParseInt(value).value_or(0);
    if (EqualsIgnoreCase((*words)[i], "type")) type = value;
  }
  if (!CheckFileName(entry.name).ok()) return Invalid("the file name is missing or is a path");
  if (entry.sequence < 1) return Invalid("the sequence number is missing or invalid");
  for (const Manifest::Entry& other : manifest.All()) {
    if (other.name == entry.name) return Invalid("the file is listed twice");
  }

  if (type == "b") {
    if (manifest.base) return Invalid("there is a second base file");
    manifest.base = entry;
  } else if (type == "i") {
    if (!manifest.increments.empty() && manifest.increments.back().sequence >= entry.sequence) {
      return Invalid("the increments are out of order");
    }
    manifest.increments.push_back(entry);
  } else if (type == "h") {
    manifest.history.push_back(entry);
  } else {
    return Invalid("the type is not b, i or h");
  }
  return {};
}

}  // namespace

Result<Manifest> Manifest::Parse(std::string_view text, std::string_view path) {
  const auto damaged = [&](size_t line, std::string cause) {
    return Error{.code = ErrorCode::kCorrupt,
                 .cause = std::move(cause),
                 .place = fmt::format("{}, line {}", path, line),
                 .remedy = "restore the manifest, or correct it by hand"};
  };
  Manifest manifest;
  const auto lines = Split(text, '\n');
  if (!lines.back().empty())
    return damaged(lines.size(), "the manifest ends in the middle of a line");
  for (size_t i = 0; i + 1 < lines.size(); ++i) {
    if (lines[i].starts_with('#')) continue;
    const Status added = AddLine(manifest, lines[i]);
    if (!added.ok()) return damaged(i + 1, added.error().cause);
  }
  if (!manifest.base && manifest.increments.empty()) return damaged(1, "it lists no file to load");
  return manifest;
}

Result<Manifest> Manifest::Read(FileSystem& files, const std::string& path) {
  BATON_ASSIGN(const std::string text, ReadWholeFile(files, path));
  return Parse(text, path);
}

std::string Manifest::Encode() const {
  std::string text;
  const auto add = [&](const Entry& entry, char type) {
    text +=
        fmt::format("file {} seq {} type {}\n", QuoteIfNeeded(entry.name), entry.sequence, type);
  };
  if (base) add(*base, 'b');
  for (const Entry& entry : history) add(entry, 'h');
  for (const Entry& entry : increments) add(entry, 'i');
  return text;
}

std::vector<std::string> Manifest::LoadOrder(std::string_view folder) const {
  std::vector<std::string> paths;
  if (base) paths.push_back(JoinPath(folder, base->name));
  for (const Entry& entry : increments) paths.push_back(JoinPath(folder, entry.name));
  return paths;
}

std::vector<Manifest::Entry> Manifest::All() const {
  std::vector<Entry> all = history;
  if (base) all.push_back(*base);
  all.insert(all.end(), increments.begin(), increments.end());
  return all;
}

}  // namespace baton

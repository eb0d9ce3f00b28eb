#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/file_system.h"
#include "base/result.h"

namespace baton {

// The list of a multi-part AOF's files, in Redis 7's format. They lie beside it.
struct Manifest {
  struct Entry {
    std::string name;
    int64_t sequence;
    bool operator==(const Entry&) const = default;
  };

  // An error names `path` and the line.
  static Result<Manifest> Parse(std::string_view text, std::string_view path);
  static Result<Manifest> Read(FileSystem& files, const std::string& path);
  std::string Encode() const;

  // The base, then the increments.
  std::vector<std::string> LoadOrder(std::string_view folder) const;
  // The history too.
  std::vector<Entry> All() const;

  std::optional<Entry> base;
  std::vector<Entry> history;  // Increments that a rewrite made obsolete. They are not loaded.
  std::vector<Entry> increments;
};

}  // namespace baton

#pragma once

#include <string>
#include <string_view>
#include <utility>

#include "base/result.h"

namespace baton::harness {

// A new private folder under $TMPDIR, removed with all that it holds when the object goes.
class ScratchFolder {
 public:
  static Result<ScratchFolder> Create();
  ScratchFolder(ScratchFolder&& other) noexcept : path_(std::exchange(other.path_, {})) {}
  ~ScratchFolder();

  const std::string& path() const { return path_; }
  std::string Path(std::string_view name) const;

 private:
  explicit ScratchFolder(std::string path) : path_(std::move(path)) {}

  std::string path_;
};

// Creates or replaces a file, without syncing it.
Status WriteFile(const std::string& path, std::string_view bytes);
// Copies a file, or a folder with all that it holds.
Status CopyPath(const std::string& from, const std::string& to);

}  // namespace baton::harness

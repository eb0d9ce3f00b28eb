#include "harness/scratch.h"

#include <cerrno>
#include <cstdlib>
#include <filesystem>

#include "base/file_system.h"

namespace baton::harness {

namespace fs = std::filesystem;

Result<ScratchFolder> ScratchFolder::Create() {
  std::error_code error;
  const fs::path parent = fs::temp_directory_path(error);
  if (error) return SystemError("use the temporary folder", "$TMPDIR", error.value());
  std::string path = fs::absolute(parent / "baton-XXXXXX", error);
  if (mkdtemp(path.data()) == nullptr) return SystemError("make a folder", path, errno);
  return ScratchFolder(std::move(path));
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  if (!path_.empty()) fs::remove_all(path_, ignored);
}

std::string ScratchFolder::Path(std::string_view name) const { return JoinPath(path_, name); }

Status WriteFile(const std::string& path, std::string_view bytes) {
  BATON_ASSIGN(const auto file, SystemFiles().Open(path, OpenMode::kReplace));
  return file->Append(bytes);
}

Status CopyPath(const std::string& from, const std::string& to) {
  std::error_code error;
  fs::copy(from, to, fs::copy_options::recursive | fs::copy_options::overwrite_existing, error);
  if (error) return SystemError("copy to " + to, from, error.value());
  return {};
}

}  // namespace baton::harness

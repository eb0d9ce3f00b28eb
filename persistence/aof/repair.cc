#include "aof/repair.h"

#include <fmt/core.h>

#include "base/atomic_file.h"

namespace baton {

Result<std::string> CutTail(FileSystem& files, const std::string& path, uint64_t size) {
  std::string kept_path = fmt::format("{}.cut-{}", path, size);
  for (int n = 2; files.Exists(kept_path); ++n)
    kept_path = fmt::format("{}.cut-{}.{}", path, size, n);

  BATON_ASSIGN(const auto file, files.Open(path, OpenMode::kAppend));
  BATON_ASSIGN(auto kept,
               AtomicFile::Create(files, JoinPath(FolderOf(path), "temp-" + NameOf(kept_path))));
  std::string block(1 << 20, '\0');
  while (true) {
    BATON_ASSIGN(const size_t count, file->ReadAt(size + kept.size(), block));
    if (count == 0) break;
    BATON_TRY(kept.Append({block.data(), count}));
  }
  BATON_TRY(kept.Commit(kept_path));
  BATON_TRY(file->Truncate(size));
  BATON_TRY(file->Sync());
  return kept_path;
}

}  // namespace baton

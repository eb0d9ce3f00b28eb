#include "support/files.h"

#include "base/file_system.h"
#include "harness/scratch.h"

namespace baton::integration {
namespace {

template <typename T>
T ValueOrFail(Result<T> result) {
  if (result.ok()) return std::move(*result);
  ADD_FAILURE() << result.error().Describe();
  return {};
}

}  // namespace

std::string ReadFile(const std::string& path) {
  return ValueOrFail(ReadWholeFile(SystemFiles(), path));
}

void WriteFile(const std::string& path, std::string_view bytes) {
  const Status status = harness::WriteFile(path, bytes);
  if (!status.ok()) ADD_FAILURE() << status.error().Describe();
}

std::vector<std::string> ListFolder(const std::string& path) {
  return ValueOrFail(SystemFiles().List(path));
}

bool FileExists(const std::string& path) { return SystemFiles().Exists(path); }

std::string SourcePath(std::string_view relative) { return JoinPath(BATON_SOURCE_DIR, relative); }

std::string SamplePath(std::string_view relative) {
  return SourcePath("../shared/samples/").append(relative);
}

std::vector<std::string> SampleFiles(std::string_view suffix) {
  std::vector<std::string> paths;
  for (const std::string& collection : ListFolder(SamplePath())) {
    const auto names = SystemFiles().List(SamplePath(collection));
    if (!names.ok()) continue;  // Not a folder.
    for (const std::string& name : *names) {
      if (name.ends_with(suffix)) paths.push_back(JoinPath(SamplePath(collection), name));
    }
  }
  return paths;
}

}  // namespace baton::integration

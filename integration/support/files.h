#pragma once

#include <gtest/gtest.h>

#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"

namespace baton::integration {

// For what a test's set-up cannot go on without.
inline void Must(const Status& status) {
  if (!status.ok()) Panic("test set-up failed: " + status.error().Describe());
}
template <typename T>
T Must(Result<T> result) {
  Must(result.status());
  return std::move(*result);
}

// These fail the test if they cannot do their job.
std::string ReadFile(const std::string& path);
void WriteFile(const std::string& path, std::string_view bytes);
std::vector<std::string> ListFolder(const std::string& path);

bool FileExists(const std::string& path);

// A path in the checkout.
std::string SourcePath(std::string_view relative);

// A path in the folder of public RDB and AOF files that may lie beside the checkout.
std::string SamplePath(std::string_view relative = {});
// The paths of all samples whose names end in `suffix`.
std::vector<std::string> SampleFiles(std::string_view suffix);

}  // namespace baton::integration

#define SKIP_WITHOUT_SAMPLES()                                               \
  if (!::baton::integration::FileExists(::baton::integration::SamplePath())) \
  GTEST_SKIP() << "no sample files in " << ::baton::integration::SamplePath()

#pragma once

#include <cstdint>
#include <functional>

#include "base/result.h"

namespace baton::rdb {

struct Progress {
  uint64_t keys = 0;  // Expired ones too.
  uint64_t bytes = 0;
};

inline constexpr uint64_t kKeysPerProgress = 1000;

// Optional. Runs on the thread of the save or load, after every kKeysPerProgress keys. An error
// from it ends the work with that error.
using ProgressCallback = std::function<Status(const Progress&)>;

}  // namespace baton::rdb

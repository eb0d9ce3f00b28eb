#pragma once

#include <cstddef>
#include <span>
#include <string_view>

#include "base/result.h"

namespace baton {

// Calls may block, so give these large pieces and keep them off the event loop.
class ByteSink {
 public:
  virtual ~ByteSink() = default;
  // Takes all the bytes or fails. After a failure, a part of them may have been taken.
  virtual Status Append(std::string_view bytes) = 0;
};

class ByteSource {
 public:
  virtual ~ByteSource() = default;
  // Fills the front of `buffer` and returns how much of it. 0 means the end.
  virtual Result<size_t> Read(std::span<char> buffer) = 0;
};

}  // namespace baton

#pragma once

#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/byte_queue.h"

namespace baton {

// A command's name and arguments. The bytes belong to someone else.
using Argv = std::span<const std::string_view>;

// A copy of a command, for one that must outlive the buffer it came in.
class StoredRequest {
 public:
  StoredRequest() = default;
  explicit StoredRequest(Argv argv);
  StoredRequest(StoredRequest&&) = default;
  StoredRequest& operator=(StoredRequest&&) = default;

  Argv argv() const { return argv_; }
  size_t byte_count() const { return bytes_.size(); }

 private:
  std::vector<char> bytes_;
  std::vector<std::string_view> argv_;
};

// Encodes a command as a RESP array of bulk strings: the form of the stream and the AOF.
void AppendRequest(ByteQueue& out, Argv argv);
std::string EncodeRequest(std::initializer_list<std::string_view> argv);
std::string EncodeSelect(int database);

}  // namespace baton

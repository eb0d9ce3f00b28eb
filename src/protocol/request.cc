#include "protocol/request.h"

#include "base/numbers.h"
#include "protocol/reply_writer.h"

namespace baton {

StoredRequest::StoredRequest(Argv argv) {
  size_t total = 0;
  for (const std::string_view word : argv) total += word.size();
  bytes_.reserve(total);
  argv_.reserve(argv.size());
  for (const std::string_view word : argv) {
    argv_.emplace_back(bytes_.data() + bytes_.size(), word.size());
    bytes_.insert(bytes_.end(), word.begin(), word.end());
  }
}

void AppendRequest(ByteQueue& out, Argv argv) {
  ReplyWriter writer(out, Protocol::kResp2);
  writer.Array(argv.size());
  for (const std::string_view word : argv) writer.Bulk(word);
}

std::string EncodeRequest(std::initializer_list<std::string_view> argv) {
  ByteQueue out;
  AppendRequest(out, argv);
  return std::string(out.view());
}

std::string EncodeSelect(int database) {
  return EncodeRequest({"SELECT", NumberText(int64_t{database})});
}

}  // namespace baton

#include "engine/outbox.h"

#include <algorithm>

#include "protocol/reply_writer.h"

namespace baton {

void Outbox::HoldFrom(size_t begin, Hold hold) {
  hold.begin = sent_ + begin;
  hold.end = sent_ + size();
  holds_.push_back(hold);
}

bool Outbox::Release(LogPosition safe) {
  const size_t before = holds_.size();
  while (holding() && holds_.front().needs <= safe) holds_.pop_front();
  return holds_.size() != before;
}

size_t Outbox::Replace(FunctionRef<bool(const Hold&)> chosen, std::string_view error) {
  if (std::none_of(holds_.begin(), holds_.end(), chosen)) return 0;
  const ByteQueue old_bytes = std::exchange(bytes_, {});
  const std::deque<Hold> old_holds = std::exchange(holds_, {});
  size_t copied = 0;
  const auto copy_until = [&](size_t end) {
    bytes_.Append(old_bytes.view().substr(copied, end - copied));
    copied = end;
  };
  for (const Hold& hold : old_holds) {
    copy_until(hold.begin - sent_);
    if (chosen(hold)) {
      ReplyWriter(bytes_, Protocol::kResp2).Error(error);
      copied = hold.end - sent_;
    } else {
      const size_t begin = size();
      copy_until(hold.end - sent_);
      HoldFrom(begin, hold);
    }
  }
  copy_until(old_bytes.size());
  return old_holds.size() - holds_.size();
}

}  // namespace baton

#pragma once

#include <string_view>
#include <vector>

#include "base/byte_stream.h"
#include "base/clock.h"
#include "wire/link_gauge.h"

namespace baton {

// Passes a snapshot on in blocks, and compresses them while `wire` is what holds it up. It keeps
// nothing back, and does not copy a block that stays raw.
class BlockWriter final : public ByteSink {
 public:
  BlockWriter(ByteSink& wire, const Clock& clock);

  Status Append(std::string_view bytes) override;

 private:
  Status SendBlock(std::string_view plain);
  // Gives `plain` itself if compression does not pay.
  std::string_view Compress(std::string_view plain);

  ByteSink& wire_;
  const Clock& clock_;
  LinkGauge gauge_;
  Instant last_sent_;
  std::vector<char> packed_;
};

}  // namespace baton

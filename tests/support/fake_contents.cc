#include "support/fake_contents.h"

#include <algorithm>

namespace baton {
namespace {

constexpr size_t kSectorSize = 512;

}  // namespace

void FakeContents::Truncate(size_t size) {
  bytes_.resize(size);
  clean_ = std::min(clean_, size);
}

void FakeContents::Sync() {
  durable_.resize(clean_);
  durable_.append(bytes_, clean_);
  clean_ = bytes_.size();
}

void FakeContents::FailSync(Random* random) {
  durable_.resize(clean_);
  if (random != nullptr) durable_ += WithLostSectors(*random, /*garbage=*/false);
  durable_.resize(bytes_.size());
  clean_ = bytes_.size();
}

void FakeContents::DropCache() { bytes_.replace(0, clean_, durable_, 0, clean_); }

std::string FakeContents::WithLostSectors(Random& random, bool garbage) const {
  std::string tail = bytes_.substr(clean_);
  for (size_t at = 0; at < tail.size();) {
    const size_t end = std::min(tail.size(), at + kSectorSize - (clean_ + at) % kSectorSize);
    if (random.Below(2) == 0) {
      for (; at < end; ++at) tail[at] = garbage ? static_cast<char>(random.Next()) : '\0';
    }
    at = end;
  }
  return tail;
}

std::string FakeContents::AfterPowerCut(Random* random, Tear worst) const {
  if (random == nullptr) return durable_;
  const auto tear = static_cast<Tear>(random->Below(static_cast<uint64_t>(worst) + 1));
  std::string tail =
      tear == Tear::kEnd ? bytes_.substr(clean_) : WithLostSectors(*random, tear == Tear::kGarbage);
  const size_t written = tail.size();
  if (random->Below(3) != 0) tail.resize(random->Below(written + 1));
  if (random->Below(2) == 0) tail.resize(written);

  std::string left = durable_;
  const bool truncation_lasts = random->Below(2) == 0;
  if (truncation_lasts) left.resize(clean_);
  if (truncation_lasts || left.size() == clean_ || tear != Tear::kEnd) {
    left.replace(clean_, tail.size(), tail);
  }
  return left;
}

}  // namespace baton

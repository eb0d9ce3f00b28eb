#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "base/random.h"

namespace baton {

// The worst that a power cut does to a file's unsynced bytes. Each includes those before it.
enum class Tear {
  kEnd,      // They stop early, perhaps with NUL bytes in place of the rest.
  kHoles,    // Any sector's share of them is NUL bytes.
  kGarbage,  // Any sector's share of them is what the disk held before.
};

// One file of a FakeFiles: what reads show, and what the disk holds.
class FakeContents {
 public:
  explicit FakeContents(std::string_view synced = {})
      : bytes_(synced), durable_(synced), clean_(synced.size()) {}

  const std::string& bytes() const { return bytes_; }

  void Append(std::string_view bytes) { bytes_ += bytes; }
  // A power cut can undo it until the next Sync.
  void Truncate(size_t size);
  void Sync();
  // As in Linux, reads still show the bytes that did not reach the disk, and no later Sync writes
  // them. Without `random`, none did.
  void FailSync(Random* random);
  // Makes reads show what failed Syncs have lost.
  void DropCache();
  // Without `random`, everything unsynced is lost.
  std::string AfterPowerCut(Random* random, Tear worst) const;

 private:
  // The unsynced bytes, some of whose sectors are lost.
  std::string WithLostSectors(Random& random, bool garbage) const;

  std::string bytes_;
  std::string durable_;
  size_t clean_;  // No Sync writes the bytes before this. Neither string is shorter.
};

}  // namespace baton

#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

namespace baton {

// A fast seeded generator (SplitMix64). Not for secrets.
class Random {
 public:
  explicit Random(uint64_t seed) : state_(seed) {}

  uint64_t Next() {
    uint64_t z = state_ += 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }

  // Uniform in [0, bound). `bound` must not be 0.
  uint64_t Below(uint64_t bound) { return Next() % bound; }

  std::string Hex(size_t digits);

 private:
  uint64_t state_;
};

// A seed from the kernel.
uint64_t SystemSeed();

}  // namespace baton

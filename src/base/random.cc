#include "base/random.h"

#include <sys/random.h>

#include "base/result.h"

namespace baton {

std::string Random::Hex(size_t digits) {
  std::string text(digits, '0');
  for (char& digit : text) digit = "0123456789abcdef"[Below(16)];
  return text;
}

uint64_t SystemSeed() {
  uint64_t seed = 0;
  if (getentropy(&seed, sizeof(seed)) != 0) Panic("the kernel gave no random seed");
  return seed;
}

}  // namespace baton

#pragma once

#include <vector>

#include "base/result.h"
#include "harness/descriptor.h"
#include "harness/socket.h"

namespace baton::harness {

// A free loopback port. While the object lives no other user of this class, in any process, gets
// the same one, even when nothing listens on it. So a server can stop and start again on it.
class Port {
 public:
  // Reserves `count` ports in a row, from number() up.
  static Result<Port> Reserve(int count = 1);

  int number() const { return number_; }
  Address address() const { return {kLoopback, number_}; }

 private:
  Port() = default;

  int number_ = 0;
  std::vector<Descriptor> claims_;
};

}  // namespace baton::harness

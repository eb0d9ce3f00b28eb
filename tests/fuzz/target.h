#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "base/random.h"
#include "base/result.h"

namespace baton::fuzz {

using Inputs = std::vector<std::string>;

// One thing to fuzz. Each file of targets/ defines the one of its name.
struct Target {
  // Takes any bytes, and panics if a promise is broken. Returns whether Baton accepted them.
  bool (*run)(std::string_view input);
  // Has Baton write the inputs to start from. `run` must accept them all, or the target has rotted.
  Inputs (*generate)();
  // Optional. A change that knows the form of the input, to take turns with libFuzzer's own.
  void (*mutate)(std::string& input, Random& random) = nullptr;
};

Target RespTarget();
Target RdbTarget();
Target PackedTarget();
Target AofTarget();
Target HandshakeTarget();
Target ConfigTarget();
Target CommandsTarget();

// These panic, and libFuzzer then keeps the input.
void Require(bool condition, std::string_view promise);
void RequireOk(const Status& status, std::string_view promise);
void RequireSame(std::string_view expected, std::string_view actual, std::string_view promise);

// 0 if there is none. Targets choose their options by an input's first bytes.
uint8_t TakeByte(std::string_view& input);

// An input that holds several files has this between them.
inline constexpr std::string_view kNextPart = "\n%%\n";
// All that is left, if there is no kNextPart.
std::string_view TakePart(std::string_view& input);

}  // namespace baton::fuzz

// baton-fuzz --target=NAME [LIBFUZZER_OPTION...] [FOLDER... | FILE...]
//   Fuzzes, starting from the inputs in the folders, or runs the files once each.
// baton-fuzz --target=NAME --prepare [FOLDER]
//   Generates the starting inputs, runs each, and writes them to the folder if there is one.

#include <fmt/core.h>

#include <cstdlib>
#include <fstream>
#include <span>
#include <utility>

#include "base/log.h"
#include "base/text.h"
#include "fuzz/isolation.h"
#include "fuzz/target.h"

namespace baton::fuzz {
namespace {

constexpr std::pair<std::string_view, Target (*)()> kTargets[] = {
    {"resp", RespTarget},        {"rdb", RdbTarget},       {"packed", PackedTarget},
    {"aof", AofTarget},          {"config", ConfigTarget}, {"handshake", HandshakeTarget},
    {"commands", CommandsTarget}};

// libFuzzer's callbacks take no context.
Target chosen;

[[noreturn]] void Exit(std::string_view complaint) {
  fmt::print(stderr, "baton-fuzz: {}\n", complaint);
  std::exit(EXIT_FAILURE);
}

Target Choose(std::string_view option) {
  std::string names;
  for (const auto& [name, make] : kTargets) {
    if (option == fmt::format("--target={}", name)) return make();
    names.append(" ").append(name);
  }
  Exit("the first argument must be --target= and one of:" + names);
}

[[noreturn]] void Prepare(const char* folder) {
  size_t count = 0;
  for (const std::string& input : chosen.generate()) {
    const std::string name = fmt::format("generated-{}", ++count);
    if (folder != nullptr) {
      const std::string path = fmt::format("{}/{}", folder, name);
      if (!(std::ofstream(path) << input << std::flush)) Exit("cannot write " + path);
    }
    if (!chosen.run(input)) Exit(fmt::format("Baton refuses {}: {}", name, Quote(input)));
  }
  if (count == 0) Exit("the target generates no input");
  fmt::print("Baton accepts all {} generated inputs.\n", count);
  std::exit(EXIT_SUCCESS);
}

void Start(std::span<char*> arguments) {
  RequireIsolation();
  log::SetLevel(log::Level::kNothing);
  chosen = Choose(arguments.size() > 1 ? arguments[1] : "");
  if (arguments.size() > 2 && arguments[2] == std::string_view("--prepare")) {
    Prepare(arguments.size() > 3 ? arguments[3] : nullptr);
  }
}

}  // namespace
}  // namespace baton::fuzz

extern "C" {

size_t LLVMFuzzerMutate(uint8_t* data, size_t size, size_t room);

int LLVMFuzzerInitialize(int* count, char*** arguments) {
  baton::fuzz::Start({*arguments, static_cast<size_t>(*count)});
  return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  baton::fuzz::chosen.run({reinterpret_cast<const char*>(data), size});
  return 0;
}

size_t LLVMFuzzerCustomMutator(uint8_t* data, size_t size, size_t room, unsigned seed) {
  baton::Random random(seed);
  const auto mutate = baton::fuzz::chosen.mutate;
  if (mutate == nullptr || random.Below(3) == 0) return LLVMFuzzerMutate(data, size, room);
  char* const bytes = reinterpret_cast<char*>(data);
  std::string input(bytes, size);
  mutate(input, random);
  return input.copy(bytes, room);
}

// A script that asks for more memory than this gets an error. If Baton does, that is a finding.
const char* __asan_default_options() {
  return "allocator_may_return_null=1:max_allocation_size_mb=64";
}

}  // extern "C"

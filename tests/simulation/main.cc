#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/numbers.h"
#include "base/text.h"
#include "simulation/scenarios.h"

namespace baton::sim {
namespace {

constexpr std::string_view kUsage = R"(Usage: baton-sim storm|sync SEED[-LAST_SEED] [OPTION...]

Runs real servers on a simulated network, disk and clock. One build gives the same run for a seed.

  storm         A cluster under random commands, faults and changes of role.
  sync          A full sync, once for each file operation, with a fault at that one.

  --at N        Of `sync`, only the run with the fault at operation N.
  --trace       Prints the servers' logs and each fault.
  --twice       Repeats each run in a fresh program, and fails unless the digests are equal.
  --thorough    Fails if the runs together have missed a kind of event.
)";

constexpr unsigned kLongestRealSeconds = 120;

struct Options {
  static std::optional<Options> Parse(const std::vector<std::string_view>& words);

  std::string scenario;
  uint64_t first_seed = 0;
  uint64_t last_seed = 0;
  std::optional<uint64_t> operation;
  bool trace = false;
  bool twice = false;
  bool thorough = false;
};

std::optional<Options> Options::Parse(const std::vector<std::string_view>& words) {
  if (words.size() < 2 || (words[0] != "storm" && words[0] != "sync")) return std::nullopt;
  const auto seeds = Split(words[1], '-');
  const auto first = ParseUnsigned(seeds.front());
  const auto last = ParseUnsigned(seeds.back());
  if (!first || !last || *last < *first) return std::nullopt;

  Options options{std::string(words[0]), *first, *last};
  for (size_t i = 2; i < words.size(); ++i) {
    if (words[i] == "--at" && i + 1 < words.size() && ParseUnsigned(words[i + 1])) {
      options.operation = ParseUnsigned(words[++i]);
    } else if (words[i] == "--trace") {
      options.trace = true;
    } else if (words[i] == "--twice") {
      options.twice = true;
    } else if (words[i] == "--thorough") {
      options.thorough = true;
    } else {
      return std::nullopt;
    }
  }
  return options;
}

class Series {
 public:
  explicit Series(Options options)
      : options_(std::move(options)),
        outcome_(*static_cast<Outcome*>(mmap(nullptr, sizeof(Outcome), PROT_READ | PROT_WRITE,
                                             MAP_SHARED | MAP_ANONYMOUS, -1, 0))) {}

  // Returns whether all went well.
  bool Run() {
    for (uint64_t seed = options_.first_seed; seed <= options_.last_seed; ++seed) {
      uint64_t operation = options_.operation.value_or(0);
      do {
        RunOne(seed, operation++);
      } while (options_.scenario == "sync" && !options_.operation && outcome_.fault_came);
    }
    std::vector<std::string> counts;
    counts.reserve(kTallyNames.size());
    for (size_t i = 0; i < kTallyNames.size(); ++i) {
      counts.push_back(fmt::format("{} {}", total_.tallies[i], kTallyNames[i]));
    }
    fmt::print("{}\n{} runs, {} failed, digest {:016x}\n", Join(counts, ", "), runs_, failures_,
               total_.digest);
    const bool missed = std::count(total_.tallies.begin(), total_.tallies.end(), 0) > 0;
    if (options_.thorough && missed) fmt::print("FAILED: some kind of event never happened\n");
    return failures_ == 0 && !(options_.thorough && missed);
  }

 private:
  void RunOne(uint64_t seed, uint64_t operation) {
    std::string arguments = fmt::format("{} {}", options_.scenario, seed);
    if (options_.scenario == "sync") arguments += fmt::format(" --at {}", operation);

    if (!RunInChild(seed, operation) || (options_.twice && !RepeatsAlone(arguments))) {
      ++failures_;
      fmt::print("  replay: baton-sim {} --trace\n", arguments);
    }
    ++runs_;
    total_.digest ^= outcome_.digest;
    for (size_t i = 0; i < kTallyNames.size(); ++i) total_.tallies[i] += outcome_.tallies[i];
  }

  // So each run also draws the seeds of its hash tables anew, and a crash ends only that run.
  bool RunInChild(uint64_t seed, uint64_t operation) {
    outcome_ = {};
    std::fflush(stdout);
    const pid_t child = fork();
    if (child == 0) {
      alarm(kLongestRealSeconds);
      World world(seed, options_.trace, outcome_);
      world.Run([&] {
        options_.scenario == "sync" ? RunBrokenSync(world, seed, operation) : RunStorm(world);
      });
    }
    int status = 0;
    if (child < 0 || waitpid(child, &status, 0) != child) Panic("a run could not be started");
    if (WIFSIGNALED(status)) fmt::print("FAILED by a signal: {}\n", strsignal(WTERMSIG(status)));
    return status == 0;
  }

  bool RepeatsAlone(const std::string& arguments) const {
    // The shell is this program's child.
    FILE* program = popen(fmt::format("exec /proc/$PPID/exe {}", arguments).c_str(), "r");
    if (program == nullptr) Panic("a run could not be repeated");
    std::string output(1 << 16, '\0');
    output.resize(std::fread(output.data(), 1, output.size(), program));
    pclose(program);
    if (output.ends_with(fmt::format("digest {:016x}\n", outcome_.digest))) return true;
    fmt::print("FAILED replay: the run went otherwise in a fresh program\n");
    return false;
  }

  const Options options_;
  Outcome& outcome_;  // Shared with the child.
  Outcome total_;
  uint64_t runs_ = 0;
  uint64_t failures_ = 0;
};

}  // namespace
}  // namespace baton::sim

int main(int argc, char** argv) {
  const auto options = baton::sim::Options::Parse({argv + 1, argv + argc});
  if (options) return baton::sim::Series(*options).Run() ? 0 : 1;
  fmt::print(stderr, "{}", baton::sim::kUsage);
  return 2;
}

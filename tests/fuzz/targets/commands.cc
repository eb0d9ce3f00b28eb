// Commands with any arguments, from several clients, on SampleData. Their replies are well-formed,
// their effects give a follower the same data, and that data can be stored.
// Input: lines as for redis-cli. An empty one lets a second pass, and turns to the next client.

#include <array>
#include <optional>

#include "base/memory.h"
#include "fuzz/checksums.h"
#include "fuzz/command_source.h"
#include "fuzz/examine.h"
#include "fuzz/machine.h"
#include "fuzz/samples.h"
#include "fuzz/target.h"

namespace baton::fuzz {
namespace {

// A few commands can multiply the data, so an input ends once it has taken this much.
constexpr uint64_t kMostMemory = 4 << 20;

// Applies effects as a replica does.
class Follower final : public EffectSink {
 public:
  explicit Follower(Engine& leader) : leader_(leader) {
    machine_.Swap(CopyOfSampleData());
    leader.effects().SetSink(this);
  }
  ~Follower() override { machine_.engine.SetReplayTime(0); }

  bool WantsEffects() const override { return true; }
  LogPosition Take(const EffectUnit& unit) override {
    machine_.engine.limits() = leader_.limits();
    machine_.engine.SetReplayTime(leader_.now());
    if (unit.first_database != kAnyDatabase) peer_.Replay(EncodeSelect(unit.first_database));
    peer_.Replay(unit.bytes);
    return position_ += unit.bytes.size();
  }

  const Keyspace& data() { return machine_.engine.keyspace(); }

 private:
  Engine& leader_;
  Machine& machine_ = Machine::Shared();
  Peer peer_{machine_, ClientKind::kReplay};
  LogPosition position_ = 0;
};

// The clients that an input's lines go to.
class Clients {
 public:
  explicit Clients(Machine& machine) : machine_(machine) { Turn(); }

  void Run(std::vector<std::string> words) {
    if (words.size() > 3 && EqualsIgnoreCase(words[0], "RESTORE")) words[3] = Resealed(words[3]);
    if (!peers_[current_]->runnable()) Turn();
    peers_[current_]->Run(std::vector<std::string_view>(words.begin(), words.end()));
  }

  // To the next client. One that cannot go on hangs up, and a new one takes its place.
  void Turn() {
    current_ = (current_ + 1) % peers_.size();
    if (!peers_[current_] || !peers_[current_]->runnable()) peers_[current_].emplace(machine_);
  }

 private:
  Machine& machine_;
  std::array<std::optional<Peer>, 3> peers_;
  size_t current_ = 0;
};

bool RunLines(Machine& machine, std::string_view input) {
  const uint64_t memory_limit = UsedMemory() + kMostMemory;
  Clients clients(machine);
  bool all_ran = true;
  for (const std::string_view line : Split(input, '\n')) {
    if (UsedMemory() > memory_limit) break;
    auto words = SplitWords(line);
    all_ran &= words.has_value();
    if (!words) continue;
    if (words->empty()) {
      machine.Advance(Seconds(1));
      clients.Turn();
    } else {
      clients.Run(std::move(*words));
    }
  }
  return all_ran;
}

bool Run(std::string_view input) {
  Machine machine;
  machine.Swap(CopyOfSampleData(), kLowLimits);
  bool all_ran = false;
  {
    Follower follower(machine.engine);
    all_ran = RunLines(machine, input);
    machine.Advance(Seconds(0));
    RequireSame(Describe(machine.engine.keyspace()), Describe(follower.data()),
                "a follower has the same data");
  }
  RequireStorable(machine.engine.keyspace());
  return all_ran;
}

std::string LineOf(std::vector<std::string> words) {
  for (std::string& word : words) word = QuoteIfNeeded(word);
  return Join(words, " ");
}

Inputs Generate() {
  constexpr size_t kLinesPerInput = 120;
  Random random(1);
  CommandSource source(random);
  Inputs inputs(1);
  size_t count = 0;
  for (const RegisteredCommand* command : CommandSource::AllCommands()) {
    for (int i = 0; i < 3; ++i) {
      inputs.back().append(LineOf(source.Draw(*command))).append("\n");
      if (++count % kLinesPerInput == 0)
        inputs.emplace_back(inputs.size() % 2 == 0 ? "HELLO 3\n" : "");
    }
  }
  return inputs;
}

// Changes one word of the line, or adds or removes one.
void MutateLine(std::string& line, CommandSource& source, Random& random) {
  std::vector<std::string> words = SplitWords(line).value_or(std::vector<std::string>());
  if (words.size() < 2) return;
  const auto at = words.begin() + 1 + random.Below(words.size() - 1);
  const std::vector<std::string> other = source.DrawAny();
  const uint64_t way = random.Below(6);
  if (way == 0) {
    words.erase(at);
  } else if (way == 1) {
    words.insert(at + 1, other[random.Below(other.size())]);
  } else {
    *at = way == 2 ? other.back() : source.Extreme();
  }
  line = LineOf(std::move(words));
}

// Starting an engine costs as much as a hundred commands do, so many lines change at once.
void Mutate(std::string& input, Random& random) {
  constexpr size_t kMostLines = 200;
  CommandSource source(random);
  const std::vector<std::string_view> views = Split(input, '\n');
  std::vector<std::string> lines(views.begin(), views.end());
  for (uint64_t changes = 1 + random.Below(64); changes > 0; --changes) {
    const auto at = lines.begin() + random.Below(lines.size());
    const uint64_t way = random.Below(16);
    if (way < 8) {
      MutateLine(*at, source, random);
    } else if (lines.size() >= kMostLines) {
      lines.erase(at);
    } else {
      lines.insert(at, way == 8 ? "" : LineOf(source.DrawAny()));
    }
  }
  input = Join(lines, "\n");
}

}  // namespace

Target CommandsTarget() { return {Run, Generate, Mutate}; }

}  // namespace baton::fuzz

#include <algorithm>
#include <deque>
#include <map>

#include "commands/help.h"
#include "commands/register.h"
#include "commands/stateful.h"
#include "engine/call.h"
#include "engine/engine.h"

namespace baton {
namespace {

constexpr IntSetting kThreshold{.name = "latency-monitor-threshold", .max = INT64_MAX};

// The worst stall of each second in which one reached the threshold.
struct History {
  struct Sample {
    int64_t second;  // Since 1970.
    int64_t millis;
  };

  void Add(Sample sample) {
    constexpr size_t kMostSamples = 160;
    worst = std::max(worst, sample.millis);
    if (samples.empty() || samples.back().second != sample.second) samples.push_back(sample);
    samples.back().millis = std::max(samples.back().millis, sample.millis);
    if (samples.size() > kMostSamples) samples.pop_front();
  }

  std::deque<Sample> samples;
  int64_t worst = 0;
};

using Histories = std::map<std::string, History>;  // By event.

Reply Latest(Histories& histories, Call& call, Args /*args*/) {
  ReplyWriter out = call.out();
  out.Array(histories.size());
  for (const auto& [event, history] : histories) {
    out.Array(4);
    out.Bulk(event);
    out.Integer(history.samples.back().second);
    out.Integer(history.samples.back().millis);
    out.Integer(history.worst);
  }
  return Written{};
}

Reply Samples(Histories& histories, Call& call, Args args) {
  ReplyWriter out = call.out();
  const auto found = histories.find(std::string(args.Next()));
  if (found == histories.end()) return out.Array(0);
  out.Array(found->second.samples.size());
  for (const auto& [second, millis] : found->second.samples) {
    out.Array(2);
    out.Integer(second);
    out.Integer(millis);
  }
  return Written{};
}

Reply Reset(Histories& histories, Call& /*call*/, Args args) {
  const size_t before = histories.size();
  if (args.done()) histories.clear();
  for (const std::string_view event : args.Rest()) histories.erase(ToLower(event));
  return Reply::Integer(before - histories.size());
}

constexpr uint32_t kFlags = kAdmin | kNoScript | kLoading | kStale;

constexpr StatefulCommand<Histories> kCommands[] = {
    {Latest,
     {"latency|latest", 2, kFlags, {}, nullptr, "Gives each event's last stall and its worst."}},
    {Samples,
     {"latency|history", 3, kFlags, {}, nullptr, "<event>\nGives an event's recent stalls."}},
    {Reset,
     {"latency|reset", -2, kFlags, {}, nullptr, "[<event>...]\nForgets these events, or all."}},
};

}  // namespace

void RegisterLatencyCommands(Engine& engine) {
  const auto histories = std::make_shared<Histories>();
  const int64_t& threshold = engine.config().Add(kThreshold);
  engine.events().latency.Subscribe(
      [&engine, &threshold, histories](std::string_view event, Micros span) {
        const int64_t millis = CountOf<Millis>(span);
        if (threshold == 0 || millis < threshold) return;
        (*histories)[std::string(event)].Add({CountOf<Seconds>(engine.clock().Wall()), millis});
      });
  AddStateful(engine.commands(), "server", histories, kCommands);
  AddHelp(engine.commands(), "server", "latency|help");
}

}  // namespace baton

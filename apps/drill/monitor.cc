#include "drill/monitor.h"

namespace baton::drill {
namespace {

using harness::Now;

constexpr Millis kPeriod{100};
// A node counts as silent once an INFO has waited this long, and gets a new connection later.
constexpr Millis kSilence{300};
constexpr Seconds kGiveUp{5};

}  // namespace

Monitor::Monitor(Deployment& deployment, Instant start) : deployment_(deployment), start_(start) {
  Tick();
  thread_ = std::thread([this] {
    for (Instant next = Now(); !stopping_; next = std::max(next + kPeriod, Now())) {
      std::this_thread::sleep_for(next - Now());
      Tick();
    }
  });
}

Timeline Monitor::Stop() {
  Join();
  Tick();
  return std::move(timeline_);
}

// Asks all nodes before it waits for any, so that their offsets are of the same moment.
void Monitor::Tick() {
  const std::vector<Deployment::Node> nodes = deployment_.nodes();
  for (size_t i = probes_.size(); i < nodes.size(); ++i) {
    probes_.push_back({deployment_.Connect(nodes[i].address, kSilence)});
    timeline_.nodes.push_back(nodes[i].name);
  }
  const bool is_first = timeline_.ticks.empty();
  Timeline::Tick& tick = timeline_.ticks.emplace_back();
  tick.time = is_first ? Micros::zero() : Now() - start_;
  for (Probe& probe : probes_) Ask(probe);
  const Instant deadline = Now() + (is_first ? kSilence : kPeriod / 2);
  for (Probe& probe : probes_) {
    Collect(probe, deadline);
    tick.samples.push_back(probe.latest);
  }
}

void Monitor::Ask(Probe& probe) {
  if (!probe.client.connected() || (probe.asked && Now() - *probe.asked > kGiveUp)) {
    probe.asked.reset();
    if (!probe.client.Reconnect().ok()) probe.latest = {};
  }
  if (probe.asked || !probe.client.connected()) return;
  probe.client.Send("INFO");
  probe.asked = Now();
}

void Monitor::Collect(Probe& probe, Instant deadline) {
  if (!probe.asked) return;
  Reply reply = probe.client.Receive(std::chrono::ceil<Millis>(deadline - Now()));
  if (reply.arrived()) {
    probe.asked.reset();
    const harness::InfoFields info(std::move(reply.text));
    probe.latest = Sample::From(info);
    deployment_.Discover(info);
  } else if (Now() - *probe.asked > kSilence) {
    probe.latest = {};
  }
}

void Monitor::Join() {
  stopping_ = true;
  if (thread_.joinable()) thread_.join();
}

}  // namespace baton::drill

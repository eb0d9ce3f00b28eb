#include "drill/audit.h"

#include <fmt/core.h>

#include <algorithm>

#include "harness/contents.h"

namespace baton::drill {
namespace {

using harness::InfoFields;

constexpr size_t kKeysPerRead = 500;
constexpr Seconds kReadTimeout{10};
constexpr Millis kPauseBetweenLooks{50};

struct Troubles {
  std::vector<std::string> lines;
  bool may_pass = false;  // Some of them, by waiting.

  void Add(std::string line, bool is_passing = true) {
    lines.push_back(std::move(line));
    may_pass |= is_passing;
  }
};

void CheckReplica(const std::string& name, const InfoFields& info, const InfoFields& primary,
                  Troubles& troubles) {
  if (harness::HasCaughtUp(info, primary)) return;
  const std::string refusal = info.Get("master_sync_refused");
  if (info.Get("role") == "master") {
    troubles.Add(name + " is a second primary");
  } else if (!refusal.empty()) {
    troubles.Add(fmt::format("{} keeps its data and refuses to sync: {}", name, refusal), false);
  } else {
    troubles.Add(name + " has not caught up with the primary");
  }
}

Troubles FindTroubles(const Deployment& deployment, DownNodes down_nodes) {
  Troubles troubles;
  const auto primary = deployment.FindPrimary();
  const InfoFields goal = primary.ok() ? deployment.ReadInfo(*primary) : InfoFields();
  if (Sample::From(goal).role != Role::kPrimary) {
    troubles.Add("there is no working primary");
    return troubles;
  }
  for (const Deployment::Node& node : deployment.nodes()) {
    const InfoFields info = deployment.ReadInfo(node.address);
    if (info.Get("run_id") == goal.Get("run_id")) continue;
    if (!info.text().empty()) {
      CheckReplica(node.name, info, goal, troubles);
    } else if (down_nodes == DownNodes::kFail) {
      troubles.Add(node.name + " does not answer");
    }
  }
  return troubles;
}

}  // namespace

Result<std::vector<std::string>> WaitForRecovery(const Deployment& deployment, DownNodes down_nodes,
                                                 Millis timeout) {
  const Instant deadline = harness::Now() + timeout;
  while (true) {
    Troubles troubles = FindTroubles(deployment, down_nodes);
    if (!troubles.may_pass || harness::Now() >= deadline) return std::move(troubles.lines);
    BATON_TRY(harness::SleepUntil(harness::Now() + kPauseBetweenLooks));
  }
}

Result<Holdings> ReadHoldings(Client& node, const Workload& workload, size_t writes) {
  BATON_TRY(node.Try("EXISTS", workload.Key(0)));  // Even without writes, it must be readable.
  Holdings holdings(writes);
  for (size_t first = 0; first < writes; first += kKeysPerRead) {
    const size_t count = std::min(kKeysPerRead, writes - first);
    harness::Command command{"MGET"};
    for (size_t i = 0; i < count; ++i) command.push_back(workload.Key(first + i));
    BATON_ASSIGN(const Reply values, node.Try(command));
    if (values.elements.size() != count) return Invalid("MGET gave the wrong number of values");
    for (size_t i = 0; i < count; ++i) {
      holdings[first + i] = values.elements[i] == Reply::Bulk(workload.Value(first + i));
    }
  }
  return holdings;
}

void Audit(const Deployment& deployment, const Workload& workload, const Ledger& ledger,
           DownNodes down_nodes, Report& report) {
  const auto primary = deployment.FindPrimary();
  const std::string primary_id = primary.ok() ? deployment.ReadInfo(*primary).Get("run_id") : "";
  bool all_read = true;
  std::vector<NodeState> states;
  for (const Deployment::Node& node : deployment.nodes()) {
    NodeState& state = states.emplace_back(NodeState{.name = node.name});
    const std::string id = deployment.ReadInfo(node.address).Get("run_id");
    state.is_primary = !id.empty() && id == primary_id;
    Client client = deployment.Connect(node.address, kReadTimeout);
    auto holdings = ReadHoldings(client, workload, ledger.writes.size());
    if (holdings.ok()) {
      state.holdings = std::move(*holdings);
      continue;
    }
    report.notes.push_back(
        fmt::format("{} was not checked: {}", node.name, holdings.error().cause));
    all_read &= id.empty() && down_nodes == DownNodes::kIgnore;
  }
  report.length = ledger.length;
  report.score = KeepScore(ledger, states);
  report.identical = all_read && report.score.nodes_agree;
}

void CompareContents(const Deployment& deployment, Report& report) {
  std::optional<harness::Contents> first;
  for (const Deployment::Node& node : deployment.nodes()) {
    Client client = deployment.Connect(node.address, kReadTimeout);
    const auto contents = harness::ReadContents(client);
    if (contents.ok() && !first) first = *contents;
    if (contents.ok() && *contents == *first) continue;
    report.identical = false;
    report.notes.push_back(contents.ok()
                               ? fmt::format("{} differs: {}", node.name,
                                             harness::DescribeDifferences(*first, *contents))
                               : contents.error().Describe());
  }
}

}  // namespace baton::drill

#include "drill/topology.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/text.h"

namespace baton::drill {
namespace {

using harness::Server;

constexpr char kPrimaryName[] = "drill";
constexpr int kSentinels = 3;
constexpr int kQuorum = 2;

// Sentinel's logic with shorter waits. Two relations of the defaults must hold. It reads the
// replicas' offsets at least once between a failure and its choice (info-period is below
// down-after). And it does not pass over a replica for a stale INFO, which it reads once a second
// during a failover and trusts for five ping periods.
constexpr std::string_view kSentinelConfig =
    "sentinel monitor {0} {1} {2} {3}\n"
    "sentinel down-after-milliseconds {0} 1000\n"
    "sentinel failover-timeout {0} 3000\n"
    "sentinel parallel-syncs {0} 100\n";
constexpr std::string_view kSentinelPeriods =
    "SENTINEL DEBUG info-period 300 ping-period 500 ask-period 200 publish-period 200 "
    "tilt-period 1000";

}  // namespace

Result<std::unique_ptr<Topology>> Topology::Start(const TopologyOptions& options,
                                                  bool with_sentinels) {
  std::unique_ptr<Topology> topology(new Topology);
  for (int i = 0; i <= options.replicas; ++i) BATON_TRY(topology->AddNode(options));
  BATON_TRY(topology->WaitForReplicas());
  for (int i = 0; with_sentinels && i < kSentinels; ++i) BATON_TRY(topology->AddSentinel(options));
  BATON_TRY(topology->WaitForSentinels());

  Deployment::Sentinels sentinels{.primary_name = kPrimaryName};
  for (const auto& each : topology->sentinels_) sentinels.addresses.push_back(each->address());
  topology->deployment_ = std::make_unique<Deployment>(
      Credentials{.password = options.settings.password()}, std::move(sentinels));
  for (const Node& node : topology->nodes_) {
    topology->deployment_->Add({node.name, node.server->address(), node.proxy.address()});
  }
  return topology;
}

Result<const Topology::Node*> Topology::WaitForFailover(Millis timeout) {
  const Node* promoted = nullptr;
  const auto follows = [&](const Node& node) {
    return &node == promoted || deployment_->ReadInfo(node.server->address()).Get("master_port") ==
                                    promoted->proxy.port();
  };
  const auto done = [&] {
    promoted = AgreedPrimary();
    return promoted != nullptr && promoted != &nodes_.front() &&
           std::all_of(nodes_.begin() + 1, nodes_.end(), follows);
  };
  BATON_TRY(harness::WaitUntil("the Sentinels to promote a replica", done, timeout));
  return promoted;
}

Status Topology::AddNode(const TopologyOptions& options) {
  BATON_ASSIGN(auto server, Server::Create({.program = options.server,
                                            .client = {.password = options.settings.password()}}));
  BATON_ASSIGN(auto proxy, harness::Proxy::Start(server->address()));
  // The old names, which every release knows.
  std::string config =
      options.settings.Text() +
      fmt::format("slave-announce-ip {}\nslave-announce-port {}\n", proxy.host(), proxy.port());
  if (!nodes_.empty()) {
    config += fmt::format("slaveof {} {}\n", nodes_[0].proxy.host(), nodes_[0].proxy.port());
  }
  BATON_TRY(server->WriteConfig(config));
  BATON_TRY(server->Start());
  nodes_.push_back({fmt::format("node{}", nodes_.size() + 1), std::move(server), std::move(proxy)});
  return {};
}

Status Topology::AddSentinel(const TopologyOptions& options) {
  BATON_ASSIGN(auto sentinel,
               Server::Create({.program = options.sentinel, .args = {"--sentinel"}}));
  const harness::Proxy& primary = nodes_[0].proxy;
  std::string config =
      fmt::format(kSentinelConfig, kPrimaryName, primary.host(), primary.port(), kQuorum);
  if (const std::string& password = options.settings.password(); !password.empty()) {
    config += fmt::format("sentinel auth-pass {} {}\n", kPrimaryName, Quote(password));
  }
  BATON_TRY(sentinel->WriteConfig(config));
  BATON_TRY(sentinel->Start());
  // A Sentinel before 7.0 refuses this, and the run merely takes longer.
  sentinel->Connect().Run(*SplitWords(kSentinelPeriods));
  sentinels_.push_back(std::move(sentinel));
  return {};
}

// A primary may hold the stream back after a sync, so something must be seen to pass through it.
Status Topology::WaitForReplicas() {
  Client primary = nodes_[0].server->Connect();
  for (size_t i = 1; i < nodes_.size(); ++i) {
    Client replica = nodes_[i].server->Connect();
    const auto follows = [&] {
      if (replica.Info("master_link_status") != "up") return false;
      primary.Run("PUBLISH", "baton-drill", "ready");
      const harness::InfoFields info = primary.ReadInfo();
      return harness::HasCaughtUp(replica.ReadInfo(), info);
    };
    const Status status = harness::WaitUntil(nodes_[i].name + " to sync", follows);
    if (status.ok()) continue;
    Error error = status.error();
    error.remedy = "its log ends:\n" + nodes_[i].server->LogTail(5);
    return error;
  }
  return {};
}

Status Topology::WaitForSentinels() {
  for (const auto& sentinel : sentinels_) {
    Client client = sentinel->Connect();
    const auto knows_all = [&] {
      const harness::InfoFields info = client.ReadInfo();
      return info.Item("master0", "slaves") == std::to_string(nodes_.size() - 1) &&
             info.Item("master0", "sentinels") == std::to_string(kSentinels);
    };
    BATON_TRY(harness::WaitUntil("the Sentinels to find the nodes and each other", knows_all));
  }
  return {};
}

const Topology::Node* Topology::AgreedPrimary() const {
  std::vector<Address> answers;
  for (const auto& sentinel : sentinels_) {
    const auto answer = deployment_->AskSentinel(sentinel->address());
    if (!answer.ok() || (!answers.empty() && *answer != answers[0])) return nullptr;
    answers.push_back(*answer);
  }
  const auto found = std::ranges::find(nodes_, answers.at(0),
                                       [](const Node& node) { return node.proxy.address(); });
  return found == nodes_.end() ? nullptr : &*found;
}

}  // namespace baton::drill

#pragma once

#include <memory>
#include <string>
#include <vector>

#include "drill/deployment.h"
#include "drill/settings.h"
#include "harness/proxy.h"
#include "harness/server.h"

namespace baton::drill {

struct TopologyOptions {
  std::string server = "baton-server";
  std::string sentinel = "redis-sentinel";
  int replicas = 2;
  Settings settings;
};

// A primary, its replicas and perhaps three Sentinels, on loopback and in scratch folders.
//
// Every node stands behind a proxy and announces the proxy's port, so that is the only address of
// it that the other nodes and the Sentinels ever learn. Clients use the real port. Breaking a
// primary's proxy therefore cuts it off from the others, and not from its clients.
class Topology {
 public:
  struct Node {
    std::string name;
    std::unique_ptr<harness::Server> server;
    harness::Proxy proxy;
  };

  // Returns once the replicas follow the primary, nodes()[0], and the Sentinels know them all.
  static Result<std::unique_ptr<Topology>> Start(const TopologyOptions& options,
                                                 bool with_sentinels);

  std::vector<Node>& nodes() { return nodes_; }
  Deployment& deployment() { return *deployment_; }

  // Waits until all Sentinels name a new primary and the other replicas have been pointed at it.
  Result<const Node*> WaitForFailover(Millis timeout);

 private:
  Topology() = default;

  Status AddNode(const TopologyOptions& options);
  Status AddSentinel(const TopologyOptions& options);
  Status WaitForReplicas();
  Status WaitForSentinels();
  const Node* AgreedPrimary() const;

  std::vector<Node> nodes_;
  std::vector<std::unique_ptr<harness::Server>> sentinels_;
  std::unique_ptr<Deployment> deployment_;
};

}  // namespace baton::drill

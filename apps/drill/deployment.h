#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "harness/client.h"

namespace baton::drill {

using harness::Address;
using harness::Client;
using harness::Reply;

struct Credentials {
  std::string user;
  std::string password;
};

// The nodes as their clients see them: where they are, and which is the primary. Any thread may
// call.
class Deployment {
 public:
  struct Node {
    std::string name;
    Address address;
    Address announced;  // How the other nodes and the Sentinels know it.
  };
  struct Sentinels {
    std::vector<Address> addresses;
    std::string primary_name;
    Credentials credentials;
  };

  Deployment(Credentials credentials, Sentinels sentinels);

  // Nodes keep their places.
  void Add(Node node);
  std::vector<Node> nodes() const;
  // Adds the primary and the replicas that a node's INFO names, if they are new and answer.
  void Discover(const harness::InfoFields& info);

  // Asks the Sentinels or, if there are none, takes the first node that says it is a primary.
  Result<Address> FindPrimary() const;
  // The primary as one Sentinel names it.
  Result<Address> AskSentinel(const Address& sentinel) const;

  Client Connect(const Address& address, Millis timeout) const;
  // Without fields if the node does not answer promptly.
  harness::InfoFields ReadInfo(const Address& address) const;

 private:
  std::optional<Address> Resolve(const Address& announced) const;
  void Consider(const Address& address);

  const Credentials credentials_;
  const Sentinels sentinels_;
  mutable std::mutex mutex_;
  std::vector<Node> nodes_;
  std::map<std::string, Instant> considered_;  // When each new address was last tried.
};

}  // namespace baton::drill

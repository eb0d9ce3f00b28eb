#pragma once

#include <memory>
#include <string>
#include <vector>

#include "harness/server.h"

namespace baton::bench {

using harness::Client;
using harness::Command;
using harness::Reply;
using harness::Server;
using Flags = std::vector<std::string>;

// How long one step may take, on a slow machine and at any sensible scale.
inline constexpr Millis kStepTimeout{600'000};

// A server program that is measured.
struct Contender {
  // Runs the program once, to ask what it is.
  static Result<Contender> Identify(const std::string& program);

  // A server with default settings apart from `flags` and the sync delay. Not started.
  Result<std::unique_ptr<Server>> Prepare(Flags flags = {}) const;
  Result<std::unique_ptr<Server>> Start(Flags flags = {}) const;
  // Returns once the replica has caught up.
  Result<std::unique_ptr<Server>> StartReplicaOf(const Server& primary, Flags flags = {}) const;

  std::string program;
  std::string name;  // With its version.
  bool is_baton = false;
};

Status WaitUntilCaughtUp(const Server& replica, const Server& primary);

// Seconds from REPLICAOF until the replica has caught up. It connects to `via`, which is the
// primary's address or that of a proxy.
Result<double> TimeSync(const Server& replica, const Server& primary, const harness::Address& via);

// Fails unless the command gives this reply.
Status Expect(const Server& server, const Command& command, const Reply& expected);
// Fails unless the INFO field has this value.
Status ExpectInfo(const Server& server, std::string_view field, std::string_view expected);

}  // namespace baton::bench

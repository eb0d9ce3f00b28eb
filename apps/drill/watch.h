#pragma once

#include <cstdint>
#include <optional>

#include "drill/deployment.h"
#include "drill/report.h"

namespace baton::drill {

struct WatchOptions {
  std::optional<Address> primary;  // Unless there are Sentinels.
  Deployment::Sentinels sentinels;
  Credentials credentials;
  Micros length{};
  uint64_t seed = 1;
  size_t value_size = 100;
};

// Keeps score on a running deployment until the time is up or an interrupt arrives. It sends only
// INFO, and SET, GET, MGET, EXISTS and DEL of keys under a prefix of its own, which it removes.
Result<Report> Watch(const WatchOptions& options);

}  // namespace baton::drill

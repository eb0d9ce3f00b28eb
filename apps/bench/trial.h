#pragma once

#include <algorithm>
#include <functional>
#include <string>
#include <vector>

#include "bench/contender.h"
#include "bench/data_set.h"
#include "bench/metric.h"
#include "bench/results.h"

namespace baton::bench {

struct Options {
  std::vector<std::string> programs;  // Baton, Redis, and then any others.
  std::vector<std::string> only;      // Ids of metrics, or either half of one. Empty for all.
  int rounds = 3;
  bool rounds_given = false;  // Then the long trials get them too.
  double scale = 1;
  bool alone = false;  // Only Baton is measured.
  std::string json_path;
  std::string chart_path;

  bool Wants(const Metric& metric) const;
};

inline constexpr Metric kStringsSync{"strings/sync", "strings: full sync", "s", Ratio::kSpeedUp, 6};

// One contender's turn at one trial.
struct Turn {
  bool Wants(const Metric& metric) const { return options.Wants(metric); }
  void Record(const Metric& metric, double value, const std::string& variant = {}) const;

  // The values of repl-diskless-load that may yet be this contender's best, as settings to pass to
  // UseVariant and Record. Baton runs on its defaults, which is the empty variant.
  std::vector<std::string> LoadingVariants(const Metric& metric) const;
  // The same, less those that have lost at the full sync of strings.
  std::vector<std::string> FastLoadingVariants(const Metric& metric) const;
  // An empty server with the variant's setting.
  Result<std::unique_ptr<Server>> StartVariant(const std::string& variant) const;
  // How long a steady load lasts.
  Micros LoadDuration() const;
  // How many samples of CPU per request a round takes. One is over within a second or two, and so
  // says much about the machine's other tenants.
  int CpuSamples() const { return std::min(options.rounds, 3); }

  const Options& options;
  const Contender& contender;
  size_t contender_number;
  bool is_first_round;
  // How often to take a sample that needs no fresh servers, to make up for rounds left out.
  int repeats;
  Results& results;
};

// Adds a variant to the flags of the server's next start.
void UseVariant(Server& server, const std::string& variant);

// Starts fresh servers, takes one sample of each wanted metric, and checks what the servers hold.
struct Trial {
  std::vector<Metric> metrics;
  std::function<Status(const Turn&)> run;
  bool is_long = false;  // It gets one round by default.
  bool needs_peers = true;
};

struct DataSets {
  DataSet strings, mixed, compressible;
  DataSet slice;  // Of strings, for the slow link.
};

// The data sets must outlive the trials.
std::vector<Trial> SnapshotTrials(DataSets& data);
std::vector<Trial> BgsaveTrials(DataSets& data);
std::vector<Trial> SyncTrials(DataSets& data);
std::vector<Trial> StreamTrials(DataSet& strings);
std::vector<Trial> AofTrials(DataSet& strings);
std::vector<Trial> FailoverTrials();
std::vector<Trial> KeyspaceTrials(DataSet& strings);
std::vector<Trial> TenfoldTrials();
std::vector<Trial> CommandTrials();

inline double ToMillis(Micros span) { return 1000 * harness::ToSeconds(span); }
inline double ToMebibytes(uint64_t bytes) { return static_cast<double>(bytes) / (1 << 20); }

// Seconds that `step` takes.
Result<double> Time(FunctionRef<Status()> step);

}  // namespace baton::bench

#pragma once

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
  double scale = 1;

  bool Wants(const Metric& metric) const;
};

// One contender's turn at one trial.
struct Turn {
  bool Wants(const Metric& metric) const { return options.Wants(metric); }
  void Record(const Metric& metric, double value, const std::string& variant = {}) const;

  // The values of repl-diskless-load that may yet be this contender's best, as settings to pass to
  // UseVariant and Record. Baton runs on its defaults, which is the empty variant.
  std::vector<std::string> LoadingVariants(const Metric& metric) const;
  // How long a steady load lasts.
  Micros LoadDuration() const;

  const Options& options;
  const Contender& contender;
  size_t contender_number;
  bool is_first_round;
  Results& results;
};

// Adds a variant to the flags of the server's next start.
void UseVariant(Server& server, const std::string& variant);

// Starts fresh servers, takes one sample of each wanted metric, and checks what the servers hold.
struct Trial {
  std::vector<Metric> metrics;
  std::function<Status(const Turn&)> run;
};

// The data sets must outlive the trials.
std::vector<Trial> SnapshotTrials(DataSet& strings, DataSet& mixed);
std::vector<Trial> AofTrials(DataSet& strings);
std::vector<Trial> FailoverTrials();

// Seconds that `step` takes.
Result<double> Time(FunctionRef<Status()> step);

}  // namespace baton::bench

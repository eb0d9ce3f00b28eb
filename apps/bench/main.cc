#include <fmt/core.h>

#include <CLI/CLI.hpp>

#include "bench/benchmark.h"

// NOLINTNEXTLINE(bugprone-exception-escape): CLI11 throws elsewhere only if it is set up wrongly.
int main(int argc, char** argv) {
  baton::bench::Options options{.programs = {"baton-server", "redis-server"}};
  std::vector<std::string> others;

  CLI::App app("Measures Baton beside Redis, in turns and on the same data.", "scripts/bench");
  app.add_option("OTHER_SERVER", others, "Further Redis-style programs to measure");
  app.add_option("--only", options.only, "Measurements, such as strings/sync,load,failover")
      ->delimiter(',')
      ->allow_extra_args(false);
  app.add_option("--rounds", options.rounds, "Samples for each median; if given, of long rows too")
      ->check(CLI::Range(1, 100))
      ->capture_default_str();
  app.add_option("--scale", options.scale, "Size of the data sets; 1 is 2 million elements")
      ->check(CLI::Range(0.001, 10.0))
      ->capture_default_str();
  app.add_option("--baton", options.programs[baton::bench::kBaton], "Another build of Baton");
  app.add_flag("--alone", options.alone, "Measure only Baton")->excludes("OTHER_SERVER");
  app.add_option("--json", options.json_path, "Write the results and all samples to this file");
  app.add_option("--chart", options.chart_path, "Draw the ratios in this SVG file");
  CLI11_PARSE(app, argc, argv);
  options.rounds_given = app.count("--rounds") > 0;
  options.programs.insert(options.programs.end(), others.begin(), others.end());

  baton::harness::DeferInterrupts();
  const baton::Status status = baton::bench::RunBenchmark(options);
  if (!status.ok()) fmt::print(stderr, "bench: {}\n", status.error().Describe());
  return status.ok() ? 0 : 1;
}

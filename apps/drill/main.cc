#include <fmt/core.h>

#include <CLI/CLI.hpp>

#include "base/version.h"
#include "drill/command.h"
#include "drill/scenarios.h"

namespace baton::drill {
namespace {

constexpr char kDrillGroup[] = "Options of a drill";
constexpr char kWatchGroup[] = "Options of a watch";

std::string Footer() {
  std::string text = "Scenarios:\n";
  for (const Scenario& each : Scenarios()) text += fmt::format("  {:17}{}\n", each.name, each.help);
  return text +
         "  all              Each of the above\n"
         "  watch            Keep score on a running deployment while you cause the fault\n\n"
         "Exit code: 0 if no acknowledged write was lost and the nodes agree, 1 if not, and 2 if\n"
         "the drill could not run.";
}

void AddCommonOptions(CLI::App& app, Arguments& to) {
  app.add_option("SCENARIO", to.drill.scenarios, "One or more; see below")->required();
  app.add_option("--seconds", to.seconds, "How long clients write: 6, or 60 in a watch")
      ->check(CLI::Range(1, 86400).description(""));
  app.add_option("--seed", to.drill.seed, "Decides the fault's moment and victim, and the values")
      ->capture_default_str();
  app.add_option("--value-size", to.drill.value_size, "Bytes in each value")
      ->check(CLI::Range(8, 1 << 20).description(""))
      ->capture_default_str();
  app.add_flag("--json", to.json, "Print JSON instead of a table");
  app.add_option("--report", to.report, "Also write a page with a timeline")
      ->type_name("FILE.html");
}

void AddDrillOptions(CLI::App& app, Arguments& to) {
  app.option_defaults()->group(kDrillGroup)->always_capture_default();
  TopologyOptions& topology = to.drill.topology;
  app.add_option("--config", to.config, "Your settings, in scratch folders and on other ports")
      ->type_name("FILE");
  app.add_option("--set", to.settings, "Change one setting; may be repeated")
      ->type_name("NAME VALUE")
      ->default_str("")
      ->allow_extra_args(false);
  app.add_option("--server", topology.server, "Any Redis-style server")->type_name("PATH");
  app.add_option("--sentinel-program", topology.sentinel, "The Sentinel")->type_name("PATH");
  app.add_option("--replicas", topology.replicas, "How many")
      ->check(CLI::Range(1, 16).description(""));
  app.add_option("--runs", to.drill.runs, "Runs of each scenario, with rising seeds")
      ->check(CLI::Range(1, 10000).description(""));
  app.add_option("--jobs", to.drill.jobs, "Runs at a time")
      ->check(CLI::Range(1, 64).description(""));
}

void AddWatchOptions(CLI::App& app, Arguments& to) {
  app.option_defaults()->group(kWatchGroup)->always_capture_default(false);
  Deployment::Sentinels& sentinels = to.watch.sentinels;
  app.add_option("--primary", to.primary, "The primary as it is now")->type_name("HOST:PORT");
  auto* name = app.add_option("--name", sentinels.primary_name, "The Sentinels' name for it");
  app.add_option("--sentinel", to.sentinels, "A Sentinel to ask; may be repeated")
      ->type_name("HOST:PORT")
      ->allow_extra_args(false)
      ->needs(name);
  app.add_option("--user", to.watch.credentials.user, "For the servers");
  app.add_option("--password", to.watch.credentials.password)->envname("REDISCLI_AUTH");
  app.add_option("--sentinel-user", sentinels.credentials.user, "For the Sentinels");
  app.add_option("--sentinel-password", sentinels.credentials.password)->envname("SENTINEL_AUTH");
}

// An option that would have no effect is a mistake: `partition --primary X` does not drill X.
void RefuseOptionsOf(std::string_view group, const CLI::App& app) {
  for (const CLI::Option* option : app.parse_order()) {
    if (option->get_group() != group) continue;
    throw CLI::ValidationError(option->get_name(),
                               group == kWatchGroup ? "is only for watch" : "is not for watch");
  }
}

}  // namespace
}  // namespace baton::drill

// NOLINTNEXTLINE(bugprone-exception-escape): CLI11 throws elsewhere only if it is set up wrongly.
int main(int argc, char** argv) {
  using namespace baton::drill;
  Arguments arguments;
  CLI::App app("Injects a fault under load, and checks the nodes against what clients were told.",
               "baton-drill");
  app.set_version_flag("--version", std::string(baton::BatonVersion()));
  app.footer(Footer());
  AddCommonOptions(app, arguments);
  AddDrillOptions(app, arguments);
  AddWatchOptions(app, arguments);
  try {
    app.parse(argc, argv);
    RefuseOptionsOf(arguments.is_watch() ? kDrillGroup : kWatchGroup, app);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? kPassed : kCannotRun;
  }
  return Execute(arguments);
}

#include <fmt/core.h>

#include "drill/summary.h"

namespace baton::drill {
namespace {

std::string JsonString(std::string_view text) {
  std::string json = "\"";
  for (const char byte : text) {
    const auto code = static_cast<unsigned char>(byte);
    if (byte == '"' || byte == '\\') json += '\\';
    json += code < 0x20 || code > 0x7e ? fmt::format("\\u{:04x}", code) : std::string(1, byte);
  }
  return json + '"';
}

template <typename Items, typename Format>
std::string JsonArray(const Items& items, const Format& format) {
  std::string json;
  for (const auto& item : items) json += (json.empty() ? "" : ",") + format(item);
  return "[" + json + "]";
}

std::string NodeJson(const Score::Node& node) {
  return fmt::format(R"({{"name":{},"primary":{},"readable":{},"missing":{},"holds_lost":{}}})",
                     JsonString(node.name), node.is_primary, node.readable, node.missing,
                     node.holds_lost);
}

std::string EventJson(const Event& event) {
  return fmt::format(R"({{"time_ms":{},"kind":"{}","text":{}}})", CountOf<Millis>(event.time),
                     event.kind == Event::Kind::kFault ? "fault" : "repair",
                     JsonString(event.text));
}

std::string RunJson(const Report& report) {
  const Score& score = report.score;
  return fmt::format(R"({{"scenario":{},"seed":{},"server":{},"settings":{},"passed":{},)",
                     JsonString(report.scenario), report.seed, JsonString(report.server),
                     JsonString(report.settings), report.passed()) +
         fmt::format(R"("acknowledged":{},"lost":{},"unknown":{},"unknown_applied":{},)",
                     score.acknowledged, score.lost, score.unknown, score.unknown_applied) +
         fmt::format(R"("refused":{},"refused_applied":{},"reads":{},"lost_reads":{},)",
                     score.refused, score.refused_applied, score.reads, score.lost_reads) +
         fmt::format(R"("length_ms":{},"longest_gap_ms":{},"full_syncs":{},"partial_syncs":{},)",
                     CountOf<Millis>(report.length), CountOf<Millis>(score.longest_gap),
                     report.syncs.full, report.syncs.partial) +
         fmt::format(R"("recovered":{},"identical":{},"nodes":{},"events":{},"notes":{}}})",
                     report.recovered, report.identical, JsonArray(score.nodes, NodeJson),
                     JsonArray(report.timeline.events, EventJson),
                     JsonArray(report.notes, JsonString));
}

}  // namespace

std::string AsJson(const Reports& reports) {
  return fmt::format("{{\"passed\":{},\"runs\":{}}}\n", AllPassed(reports),
                     JsonArray(reports, RunJson));
}

}  // namespace baton::drill

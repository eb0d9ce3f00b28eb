#include "base/json.h"

#include "drill/summary.h"

namespace baton::drill {
namespace {

template <typename Items, typename Encode>
Json ArrayOf(const Items& items, const Encode& encode) {
  std::vector<Json> encoded;
  encoded.reserve(items.size());
  for (const auto& item : items) encoded.push_back(encode(item));
  return Json::Array(encoded);
}

Json MillisJson(Micros span) { return Json::Number(CountOf<Millis>(span)); }

Json NodeJson(const Score::Node& node) {
  return Json::Object({{"name", Json::Text(node.name)},
                       {"primary", Json::Bool(node.is_primary)},
                       {"readable", Json::Bool(node.readable)},
                       {"missing", Json::Number(node.missing)},
                       {"holds_lost", Json::Number(node.holds_lost)}});
}

Json EventJson(const Event& event) {
  return Json::Object({{"time_ms", MillisJson(event.time)},
                       {"kind", Json::Text(event.kind == Event::Kind::kFault ? "fault" : "repair")},
                       {"text", Json::Text(event.text)}});
}

Json RunJson(const Report& report) {
  const Score& score = report.score;
  return Json::Object({{"scenario", Json::Text(report.scenario)},
                       {"seed", Json::Number(report.seed)},
                       {"server", Json::Text(report.server)},
                       {"settings", Json::Text(report.settings)},
                       {"passed", Json::Bool(report.passed())},
                       {"acknowledged", Json::Number(score.acknowledged)},
                       {"lost", Json::Number(score.lost)},
                       {"unknown", Json::Number(score.unknown)},
                       {"unknown_applied", Json::Number(score.unknown_applied)},
                       {"refused", Json::Number(score.refused)},
                       {"refused_applied", Json::Number(score.refused_applied)},
                       {"reads", Json::Number(score.reads)},
                       {"lost_reads", Json::Number(score.lost_reads)},
                       {"length_ms", MillisJson(report.length)},
                       {"longest_gap_ms", MillisJson(score.longest_gap)},
                       {"full_syncs", Json::Number(report.syncs.full)},
                       {"partial_syncs", Json::Number(report.syncs.partial)},
                       {"recovered", Json::Bool(report.recovered)},
                       {"identical", Json::Bool(report.identical)},
                       {"nodes", ArrayOf(score.nodes, NodeJson)},
                       {"events", ArrayOf(report.timeline.events, EventJson)},
                       {"notes", ArrayOf(report.notes, Json::Text)}});
}

}  // namespace

std::string AsJson(const Reports& reports) {
  const Json json = Json::Object(
      {{"passed", Json::Bool(AllPassed(reports))}, {"runs", ArrayOf(reports, RunJson)}});
  return json.encoded() + '\n';
}

}  // namespace baton::drill

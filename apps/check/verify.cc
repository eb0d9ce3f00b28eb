#include <fmt/core.h>

#include "base/numbers.h"
#include "base/text.h"
#include "check/census.h"
#include "check/findings.h"

namespace baton::check {
namespace {

void AddFiles(Report& report, const Input& input, const AofReport& read) {
  const std::string_view kind = input.manifest ? "multi-part AOF" : input.is_dump ? "RDB" : "AOF";
  report.Line("Path", fmt::format("{} ({})", input.source.path, kind));
  report.Field("path", Json::Text(input.source.path));
  report.Field("kind", Json::Text(input.manifest ? "manifest" : ToLower(kind)));
  std::vector<Json> files;
  for (const AofReport::Part& part : read.parts) {
    report.Line(files.empty() ? "Files" : "",
                fmt::format("{}, {}", NameOf(part.path), Count(part.size, "byte")));
    files.push_back(Json::Object({{"path", Json::Text(part.path)},
                                  {"bytes", Json::Number(part.size)},
                                  {"sound_bytes", Json::Number(part.sound_size)}}));
  }
  report.Field("files", Json::Array(files));
  if (const size_t unread = input.paths.size() - read.parts.size(); unread > 0) {
    report.Line("", fmt::format("{} not read", Count(unread, "later file")));
  }
}

void AddSnapshot(Report& report, const std::optional<rdb::LoadSummary>& snapshot) {
  report.Field("rdb_version", snapshot ? Json::Number(snapshot->version) : Json());
  report.Field("rdb_checksum", snapshot ? Json::Bool(snapshot->checksum_verified) : Json());
  std::string writer;
  for (const std::string_view server : {"Redis", "Valkey", "Baton"}) {
    const auto version = snapshot ? snapshot->FindAux(ToLower(server) + "-ver") : std::nullopt;
    if (version) writer = fmt::format("{} {}", server, QuoteIfNeeded(version->substr(0, 32)));
  }
  report.Field("written_by", writer.empty() ? Json() : Json::Text(writer));
  if (!snapshot) return;
  report.Line("RDB", fmt::format("version {}, {}{}", snapshot->version,
                                 snapshot->checksum_verified ? "checksum holds" : "no checksum",
                                 writer.empty() ? "" : ", written by " + writer));
}

Json Range(bool known, int64_t first, int64_t last) {
  if (!known) return {};
  return Json::Object({{"first", Json::Number(first)}, {"last", Json::Number(last)}});
}

void AddCoverage(Report& report, const Input& input, const Reading& reading) {
  Coverage coverage = reading.coverage;
  const StreamPoint& point = reading.report.point;
  if (!coverage.has_offsets && !point.history.id.empty()) {
    coverage.has_offsets = true;
    coverage.first_offset = coverage.last_offset = point.offset;
  }
  if (!input.is_dump) report.Line("Commands", std::to_string(reading.replayer->commands()));
  report.Line("Offsets", coverage.DescribeOffsets());
  report.Line("Times", coverage.DescribeTimes());
  if (!point.history.id.empty()) report.Line("History", point.history.id);
  report.Field("commands", Json::Number(reading.replayer->commands()));
  report.Field("unchecked_commands", Json::Number(coverage.unstreamed));
  report.Field("offsets", Range(coverage.has_offsets, coverage.first_offset, coverage.last_offset));
  report.Field("times_ms", Range(coverage.first_time > 0, coverage.first_time, coverage.last_time));
  report.Field("replication_id", point.history.id.empty() ? Json() : Json::Text(point.history.id));
}

void AddKeys(Report& report, const Census& census) {
  Json::Fields types;
  std::vector<std::string> counts;
  for (const ValueType type : Census::kTypes) {
    const uint64_t count = census.by_type[static_cast<size_t>(type)];
    types.emplace_back(TypeName(type), Json::Number(count));
    counts.push_back(fmt::format("{} {}", TypeName(type), count));
  }
  report.Line("Keys", fmt::format("{} ({})", census.keys, Join(counts, ", ")));
  report.Line("Deadlines", fmt::format("{} ({} passed)", census.with_deadline, census.expired));
  report.Field("keys", Json::Number(census.keys));
  report.Field("keys_by_type", Json::Object(types));
  report.Field("keys_with_deadline", Json::Number(census.with_deadline));
  report.Field("keys_expired", Json::Number(census.expired));

  std::vector<Json> largest;
  for (const auto& [database, entry, memory] : census.largest) {
    const bool is_string = entry->type() == ValueType::kString;
    const size_t length = is_string ? entry->string().size() : entry->ElementCount();
    report.Line(largest.empty() ? "Largest" : "",
                fmt::format("{:>8}  db {}  {}  {} of {}", FormatByteSize(memory), database,
                            rdb::QuoteKey(entry->key()), TypeName(entry->type()),
                            Count(length, is_string ? "byte" : "element")));
    largest.push_back(Json::Object({{"db", Json::Number(database)},
                                    {"key", Json::Text(entry->key())},
                                    {"type", Json::Text(TypeName(entry->type()))},
                                    {"length", Json::Number(length)},
                                    {"memory_bytes", Json::Number(memory)}}));
  }
  report.Field("largest_keys", Json::Array(largest));
}

// Returns the damage, or why there was no way to look.
Status Examine(Report& report, const std::string& path) {
  BATON_ASSIGN(const Input input, Input::Open(path, Listed::kTakeAlone));
  const Reading reading = Replay(input);
  Status damage = DamageOf(input, reading.report);
  AddFiles(report, input, reading.report);
  AddSnapshot(report, reading.report.snapshot);
  // The keys of a snapshot that failed cannot be trusted.
  if (damage.ok() || reading.report.snapshot || !input.starts_with_rdb) {
    AddCoverage(report, input, reading);
    AddKeys(report, Census(reading.replayer->keyspace(), SystemClock().Now()));
  }
  AddNotes(report, input, reading);
  if (damage.ok() && reading.report.torn) report.Note("a server is in the middle of a write");
  report.Field("torn", Json::Bool(!damage.ok() && reading.report.torn));
  return damage;
}

}  // namespace

Result<ExitCode> Verify(const Arguments& arguments) {
  Report report;
  const Status damage = Examine(report, arguments.path);
  if (ExitCodeOf(damage) == kMisused) return damage.error();
  report.Damage(damage);
  report.Field("sound", Json::Bool(damage.ok()));
  const bool refused = !damage.ok() && damage.error().code == ErrorCode::kUnsupported;
  report.Line("Result", damage.ok() ? "sound" : refused ? "Baton cannot load it" : "damaged");
  report.Print(arguments.json);
  return ExitCodeOf(damage);
}

}  // namespace baton::check

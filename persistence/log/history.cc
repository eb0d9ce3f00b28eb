#include "log/history.h"

#include <fmt/core.h>

#include <utility>

#include "base/numbers.h"

namespace baton {
namespace {

constexpr size_t kMostEarlierIds = 64;

// The first three are Redis's.
constexpr std::string_view kId = "repl-id";
constexpr std::string_view kOffset = "repl-offset";
constexpr std::string_view kDatabase = "repl-stream-db";
constexpr std::string_view kEarlier = "baton-earlier";
constexpr std::string_view kUnshared = "baton-unshared";
constexpr std::string_view kUnpublished = "baton-unpublished";
constexpr std::string_view kLineage = "baton-lineage";
constexpr std::string_view kReplaces = "baton-replaces";
constexpr std::string_view kPrimary = "baton-primary";

std::optional<History::Earlier> ParseEarlier(std::string_view text) {
  if (text.size() <= kIdLength || !IsHistoryId(text.substr(0, kIdLength))) return std::nullopt;
  const auto end = ParseUnsigned(text.substr(kIdLength + 1));
  if (!end) return std::nullopt;
  return History::Earlier{std::string(text.substr(0, kIdLength)), *end};
}

}  // namespace

bool IsHistoryId(std::string_view text) {
  return text.size() == kIdLength &&
         text.find_first_not_of("0123456789abcdefABCDEF") == std::string_view::npos;
}

void History::Branch(std::string new_id, uint64_t offset) {
  earlier.insert(earlier.begin(), {std::exchange(id, std::move(new_id)), offset});
  if (earlier.size() > kMostEarlierIds) earlier.pop_back();
}

std::vector<rdb::AuxField> ToFields(const History& history) {
  std::vector<rdb::AuxField> fields;
  const auto add = [&](std::string_view name, const std::string& value) {
    if (!value.empty()) fields.push_back({std::string(name), value});
  };
  add(kId, history.id);
  for (const auto& [id, end] : history.earlier) add(kEarlier, fmt::format("{}:{}", id, end));
  if (!history.id.empty() && !history.shared) add(kUnshared, "1");
  if (history.unpublished > 0) add(kUnpublished, std::to_string(history.unpublished));
  add(kLineage, history.lineage);
  add(kReplaces, history.replaces);
  add(kPrimary, history.primary);
  return fields;
}

History HistoryFromFields(const std::vector<rdb::AuxField>& fields) {
  History history;
  for (const auto& [name, value] : fields) {
    if (name == kId && IsHistoryId(value)) history.id = value;
    if (name == kUnshared) history.shared = false;
    if (name == kUnpublished) history.unpublished = ParseUnsigned(value).value_or(0);
    if (name == kLineage && IsHistoryId(value)) history.lineage = value;
    if (name == kReplaces && IsHistoryId(value)) history.replaces = value;
    if (name == kPrimary) history.primary = value;
    if (name != kEarlier || history.earlier.size() == kMostEarlierIds) continue;
    if (auto earlier = ParseEarlier(value)) history.earlier.push_back(std::move(*earlier));
  }
  return history;
}

std::vector<rdb::AuxField> ToFields(const StreamPoint& point) {
  std::vector<rdb::AuxField> fields = ToFields(point.history);
  if (!point.history.id.empty()) {
    fields.push_back({std::string(kOffset), std::to_string(point.offset)});
    fields.push_back({std::string(kDatabase), std::to_string(point.database)});
  }
  return fields;
}

StreamPoint PointFromFields(const std::vector<rdb::AuxField>& fields, int database_count) {
  StreamPoint point{.history = HistoryFromFields(fields)};
  int64_t offset = -1;
  int64_t database = -1;
  for (const auto& [name, value] : fields) {
    if (name == kOffset) offset = ParseInt(value).value_or(-1);
    if (name == kDatabase) database = ParseInt(value).value_or(-1);
  }
  const bool has_database = database >= 0 && database < database_count;
  if (has_database) point.database = static_cast<int>(database);
  if (has_database && offset >= 0 && !point.history.id.empty()) {
    point.offset = offset;
  } else {
    point.history.id.clear();
    point.history.earlier.clear();
  }
  return point;
}

}  // namespace baton

#include "harness/contents.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/numbers.h"
#include "base/text.h"

namespace baton::harness {
namespace {

constexpr int kScanCount = 1000;
constexpr size_t kDifferencesShown = 10;
constexpr size_t kCharactersShown = 120;

Result<Command> ReadCommand(const std::string& type, const std::string& key) {
  if (type == "string" || type == "none") return Command{"GET", key};
  if (type == "list") return Command{"LRANGE", key, "0", "-1"};
  if (type == "set") return Command{"SMEMBERS", key};
  if (type == "hash") return Command{"HGETALL", key};
  if (type == "zset") return Command{"ZRANGE", key, "0", "-1", "WITHSCORES"};
  if (type == "stream") return Command{"XINFO", "STREAM", key, "FULL", "COUNT", "0"};
  return Error{.code = ErrorCode::kUnsupported, .cause = "TYPE gave " + type, .place = Quote(key)};
}

// Releases print the same score with different digits. A listpack drops the sign of a zero and a
// big set keeps it, in Redis too, and two nodes need not hold a key in the same form.
std::string CanonicalScore(const std::string& text) {
  const auto score = ParseDouble(text);
  return score ? std::string(NumberText(*score + 0.0).view()) : text;
}

// From the pairs of XINFO. Leaves out the layout, and the times that each server takes from its own
// clock. A pending entry is listed once under its group and once under its consumer.
std::string DescribeStream(const Reply& pairs) {
  std::string text;
  for (size_t i = 0; i + 1 < pairs.elements.size(); i += 2) {
    const std::string& name = pairs.elements[i].text;
    const Reply& value = pairs.elements[i + 1];
    if (name.starts_with("radix-tree") || name.ends_with("-time")) continue;
    text.append(" ").append(name).append("=");
    if (name != "groups" && name != "consumers" && name != "pending") {
      text += value.ToString();
      continue;
    }
    for (const Reply& item : value.elements) {
      text += name == "pending" ? fmt::format("({} delivered {})", item.elements.front().text,
                                              item.elements.back().integer)
                                : fmt::format("({} )", DescribeStream(item));
    }
  }
  return text;
}

std::string DescribeFieldDeadlines(Client& client, const std::string& key, const Reply& pairs) {
  Command command = {"HPEXPIRETIME", key, "FIELDS", std::to_string(pairs.elements.size() / 2)};
  for (size_t i = 0; i < pairs.elements.size(); i += 2) command.push_back(pairs.elements[i].text);
  std::sort(command.begin() + 4, command.end());
  const Reply deadlines = client.Run(command);
  std::string text;
  for (size_t i = 0; i < deadlines.elements.size(); ++i) {
    const int64_t deadline = deadlines.elements[i].integer;
    if (deadline > 0) text += fmt::format(" {} expires {}", Quote(command[4 + i]), deadline);
  }
  return text;
}

std::string DescribeValue(const std::string& type, const Reply& value) {
  if (type == "stream") return type + DescribeStream(value);
  if (type == "string") return "string " + Quote(value.text);
  const size_t step = type == "hash" || type == "zset" ? 2 : 1;
  std::vector<std::string> items;
  for (size_t i = 0; i + step <= value.elements.size(); i += step) {
    items.push_back(Quote(value.elements[i].text));
    if (type == "hash") items.back() += "=" + Quote(value.elements[i + 1].text);
    if (type == "zset") items.back() += "=" + CanonicalScore(value.elements[i + 1].text);
  }
  if (type == "set" || type == "hash") std::ranges::sort(items);
  std::string text = type;
  for (const std::string& item : items) text.append(" ").append(item);
  return text;
}

Status ReadKeys(Client& client, int db, const std::vector<std::string>& keys, Contents& contents) {
  std::vector<Command> commands;
  commands.reserve(2 * keys.size());
  for (const std::string& key : keys) commands.push_back({"TYPE", key});
  const std::vector<Reply> types = client.Pipeline(commands);

  commands.clear();
  for (size_t i = 0; i < keys.size(); ++i) {
    BATON_ASSIGN(commands.emplace_back(), ReadCommand(types[i].text, keys[i]));
    commands.push_back({"PEXPIRETIME", keys[i]});
  }
  const std::vector<Reply> replies = client.Pipeline(commands);
  const Reply known = client.Run("COMMAND", "INFO", "HPEXPIRETIME");
  const bool has_field_deadlines = !known.elements.empty() && !known.elements[0].elements.empty();

  for (size_t i = 0; i < keys.size(); ++i) {
    const Reply& value = replies[2 * i];
    const Reply& deadline = replies[2 * i + 1];
    // Servers before Redis 7 cannot tell an absolute deadline.
    const bool deadline_ok = deadline.ok() || deadline.IsError("ERR unknown command");
    if (!value.ok() || !deadline_ok) {
      return Error{.cause = (value.ok() ? deadline : value).text, .place = Quote(keys[i])};
    }
    if (value.type == Reply::Type::kNull || deadline.integer == -2) continue;  // Just expired.
    std::string text = DescribeValue(types[i].text, value);
    if (types[i].text == "hash" && has_field_deadlines) {
      text += DescribeFieldDeadlines(client, keys[i], value);
    }
    if (deadline.integer > 0) text += fmt::format(" expires {}", deadline.integer);
    contents[fmt::format("db{} {}", db, Quote(keys[i]))] = std::move(text);
  }
  return {};
}

// Shows the part of `text` around the first place where it differs from `other`.
std::string Excerpt(std::string_view text, std::string_view other) {
  const size_t same = std::ranges::mismatch(text, other).in1 - text.begin();
  const size_t start = same < kCharactersShown ? 0 : same - kCharactersShown / 2;
  return fmt::format("{}{}{}", start > 0 ? "..." : "", text.substr(start, kCharactersShown),
                     start + kCharactersShown < text.size() ? "..." : "");
}

}  // namespace

Result<Contents> ReadContents(Client& client, std::string_view pattern) {
  Contents contents;
  for (int db = 0;; ++db) {
    const auto selected = client.Try("SELECT", db);
    if (!selected.ok() && db > 0 && client.connected()) return contents;  // Past the last one.
    BATON_TRY(selected);
    std::string cursor = "0";
    do {
      BATON_ASSIGN(const Reply page,
                   client.Try("SCAN", cursor, "MATCH", pattern, "COUNT", kScanCount));
      if (page.elements.size() != 2) return Invalid("SCAN gave " + page.ToString());
      cursor = page.elements[0].text;
      BATON_TRY(ReadKeys(client, db, page.elements[1].AsStrings(), contents));
    } while (cursor != "0");
  }
}

std::string DescribeDifferences(const Contents& left, const Contents& right) {
  std::string text;
  size_t count = 0;
  const auto note = [&](const std::string& key, std::string_view one, std::string_view other) {
    if (++count > kDifferencesShown) return;
    text += fmt::format("{}: {} | {}\n", key, Excerpt(one, other), Excerpt(other, one));
  };
  for (const auto& [key, value] : left) {
    const auto found = right.find(key);
    if (found == right.end()) {
      note(key, value, "(missing)");
    } else if (found->second != value) {
      note(key, value, found->second);
    }
  }
  for (const auto& [key, value] : right) {
    if (!left.contains(key)) note(key, "(missing)", value);
  }
  if (count > kDifferencesShown) text += fmt::format("and {} more\n", count - kDifferencesShown);
  return text;
}

}  // namespace baton::harness

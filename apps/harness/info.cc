#include "harness/info.h"

#include "base/numbers.h"
#include "base/text.h"

namespace baton::harness {
namespace {

std::string Lookup(std::string_view text, char separator, std::string_view name, char assign) {
  for (std::string_view entry : Split(text, separator)) {
    if (entry.ends_with('\r')) entry.remove_suffix(1);
    if (entry.size() > name.size() && entry.starts_with(name) && entry[name.size()] == assign) {
      return std::string(entry.substr(name.size() + 1));
    }
  }
  return {};
}

}  // namespace

std::string InfoFields::Get(std::string_view field) const {
  return Lookup(text_, '\n', field, ':');
}

int64_t InfoFields::Number(std::string_view field) const {
  return ParseInt(Get(field)).value_or(-1);
}

std::string InfoFields::Item(std::string_view field, std::string_view item) const {
  return Lookup(Get(field), ',', item, '=');
}

std::string DescribeServer(const InfoFields& info) {
  std::string product = info.Get("server_name");
  if (product.empty()) product = "redis";
  const std::string version = info.Get(product + "_version");
  return ToUpper(product.substr(0, 1)) + product.substr(1) + " " + version;
}

bool HasCaughtUp(const InfoFields& replica, const InfoFields& primary) {
  return replica.Get("master_link_status") == "up" &&
         replica.Get("master_replid") == primary.Get("master_replid") &&
         replica.Number("slave_repl_offset") >= primary.Number("master_repl_offset");
}

}  // namespace baton::harness

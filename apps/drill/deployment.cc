#include "drill/deployment.h"

#include <fmt/core.h>

#include "base/numbers.h"

namespace baton::drill {
namespace {

constexpr Millis kPrompt{1000};
constexpr Seconds kPauseBetweenTries{5};

Address AddressOf(std::string host, std::string_view port) {
  return {std::move(host), static_cast<int>(ParseInt(port).value_or(0))};
}

}  // namespace

Deployment::Deployment(Credentials credentials, Sentinels sentinels)
    : credentials_(std::move(credentials)), sentinels_(std::move(sentinels)) {}

void Deployment::Add(Node node) {
  const std::lock_guard lock(mutex_);
  nodes_.push_back(std::move(node));
}

std::vector<Deployment::Node> Deployment::nodes() const {
  const std::lock_guard lock(mutex_);
  return nodes_;
}

void Deployment::Discover(const harness::InfoFields& info) {
  Consider(AddressOf(info.Get("master_host"), info.Get("master_port")));
  for (int64_t i = 0; i < info.Number("connected_slaves"); ++i) {
    const std::string field = fmt::format("slave{}", i);
    Consider(AddressOf(info.Item(field, "ip"), info.Item(field, "port")));
  }
}

Result<Address> Deployment::FindPrimary() const {
  Error failure{.code = ErrorCode::kNotFound, .cause = "no node says that it is a primary"};
  for (const Address& sentinel : sentinels_.addresses) {
    const auto announced = AskSentinel(sentinel);
    if (announced.ok()) return Resolve(*announced).value_or(*announced);
    failure = announced.error();
  }
  if (!sentinels_.addresses.empty()) return failure;
  for (const Node& node : nodes()) {
    if (ReadInfo(node.address).Get("role") == "master") return node.address;
  }
  return failure;
}

Result<Address> Deployment::AskSentinel(const Address& sentinel) const {
  const auto& [user, password] = sentinels_.credentials;
  BATON_ASSIGN(const Reply reply,
               Client(sentinel, {user, password, kPrompt})
                   .Try("SENTINEL", "GET-MASTER-ADDR-BY-NAME", sentinels_.primary_name));
  if (reply.elements.size() == 2) {
    const Address primary = AddressOf(reply.elements[0].text, reply.elements[1].text);
    if (primary.port > 0) return primary;
  }
  return Error{.code = ErrorCode::kNotFound,
               .cause = fmt::format("this Sentinel knows no primary '{}'", sentinels_.primary_name),
               .place = sentinel.ToString()};
}

Client Deployment::Connect(const Address& address, Millis timeout) const {
  return Client(address, {credentials_.user, credentials_.password, timeout});
}

harness::InfoFields Deployment::ReadInfo(const Address& address) const {
  return Connect(address, kPrompt).ReadInfo();
}

std::optional<Address> Deployment::Resolve(const Address& announced) const {
  for (const Node& node : nodes()) {
    if (node.announced == announced) return node.address;
  }
  return std::nullopt;
}

void Deployment::Consider(const Address& address) {
  if (address.port <= 0 || Resolve(address)) return;
  {
    const std::lock_guard lock(mutex_);
    const auto [entry, is_new] = considered_.emplace(address.ToString(), harness::Now());
    if (!is_new && harness::Now() - entry->second < kPauseBetweenTries) return;
    entry->second = harness::Now();
  }
  // It may be a known node under another name.
  const std::string run_id = ReadInfo(address).Get("run_id");
  if (run_id.empty()) return;
  for (const Node& node : nodes()) {
    if (ReadInfo(node.address).Get("run_id") == run_id) return;
  }
  Add({address.ToString(), address, address});
}

}  // namespace baton::drill

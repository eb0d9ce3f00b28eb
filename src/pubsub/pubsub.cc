#include "pubsub/pubsub.h"

#include "base/glob.h"
#include "engine/engine.h"

namespace baton {

void PubSub::Subscribe(Client& client, Topic topic, std::string_view name) {
  if (!by_client_[&client][Index(topic)].emplace(name).second) return;
  by_name_[Index(topic)][std::string(name)][client.id] = &client;
  ++client.subscriptions;
}

void PubSub::Unsubscribe(Client& client, Topic topic, std::string_view name) {
  auto& names = by_name_[Index(topic)];
  const auto found = names.find(name);
  if (found == names.end() || found->second.erase(client.id) == 0) return;
  by_client_[&client][Index(topic)].erase(found->first);
  if (found->second.empty()) names.erase(found);
  if (--client.subscriptions == 0) by_client_.erase(&client);
}

void PubSub::Forget(Client& client) {
  for (const Topic topic : {Topic::kChannel, Topic::kPattern, Topic::kShardChannel}) {
    for (const std::string& name : NamesOf(client, topic)) Unsubscribe(client, topic, name);
  }
}

size_t PubSub::Publish(Topic topic, std::string_view channel, std::string_view message) {
  const bool sharded = topic == Topic::kShardChannel;
  size_t count = 0;
  if (const auto found = all(topic).find(channel); found != all(topic).end()) {
    count += Deliver(found->second, {sharded ? "smessage" : "message", channel, message});
  }
  if (sharded) return count;
  for (const auto& [pattern, subscribers] : all(Topic::kPattern)) {
    if (!GlobMatch(pattern, channel)) continue;
    count += Deliver(subscribers, {"pmessage", pattern, channel, message});
  }
  return count;
}

size_t PubSub::Deliver(const Subscribers& subscribers,
                       std::initializer_list<std::string_view> parts) {
  ByteQueue resp2;
  ByteQueue resp3;
  size_t count = 0;
  for (const auto& [id, client] : subscribers) {
    // A subscriber that has since become a replica gets nothing but the stream.
    if (client->kind != ClientKind::kNormal) continue;
    ByteQueue& encoded = client->protocol == Protocol::kResp2 ? resp2 : resp3;
    if (encoded.empty()) {
      ReplyWriter out(encoded, client->protocol);
      out.Push(parts.size());
      for (const std::string_view part : parts) out.Bulk(part);
    }
    engine_.Push(*client, encoded.view());
    ++count;
  }
  return count;
}

std::vector<std::string> PubSub::NamesOf(const Client& client, Topic topic) const {
  const auto found = by_client_.find(&client);
  if (found == by_client_.end()) return {};
  const auto& names = found->second[Index(topic)];
  return {names.begin(), names.end()};
}

size_t PubSub::CountOf(const Client& client, Topic topic) const {
  const auto found = by_client_.find(&client);
  return found == by_client_.end() ? 0 : found->second[Index(topic)].size();
}

}  // namespace baton

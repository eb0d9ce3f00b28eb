#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "base/string_map.h"
#include "engine/client.h"

namespace baton {

class Engine;

// What a client can subscribe to. Shard channels are a namespace of their own, which no pattern
// matches.
enum class Topic : uint8_t { kChannel, kPattern, kShardChannel };

// Who has subscribed to what. It keeps Client::subscriptions up to date, and touches no key, so
// it works during a load.
class PubSub {
 public:
  using Subscribers = std::map<uint64_t, Client*>;  // By id.

  explicit PubSub(Engine& engine) : engine_(engine) {}

  // These do nothing if it is so already.
  void Subscribe(Client& client, Topic topic, std::string_view name);
  void Unsubscribe(Client& client, Topic topic, std::string_view name);
  void Forget(Client& client);

  // Returns how many deliveries it made. `topic` is kChannel or kShardChannel.
  size_t Publish(Topic topic, std::string_view channel, std::string_view message);

  std::vector<std::string> NamesOf(const Client& client, Topic topic) const;
  size_t CountOf(const Client& client, Topic topic) const;
  // Only names with a subscriber are in it.
  const StringMap<Subscribers>& all(Topic topic) const { return by_name_[Index(topic)]; }

 private:
  template <typename T>
  using PerTopic = std::array<T, 3>;

  static size_t Index(Topic topic) { return static_cast<size_t>(topic); }
  size_t Deliver(const Subscribers& subscribers, std::initializer_list<std::string_view> parts);

  Engine& engine_;
  PerTopic<StringMap<Subscribers>> by_name_;
  std::unordered_map<const Client*, PerTopic<std::set<std::string>>> by_client_;
};

}  // namespace baton

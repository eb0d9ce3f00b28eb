#include "engine/waiters.h"

#include <algorithm>

namespace baton {

void Waiters::Add(Client& client, Wait wait) {
  std::erase_if(wait.keys, [&](const DatabaseKey& key) {
    std::deque<Client*>& clients = by_key_[key].clients;
    const bool repeated = !clients.empty() && clients.back() == &client;
    if (!repeated) clients.push_back(&client);
    return repeated;
  });
  by_deadline_.emplace(wait.deadline.value_or(Instant::max()), &client);
  client.wait = std::make_unique<Wait>(std::move(wait));
}

void Waiters::Remove(Client& client) {
  const std::unique_ptr<Wait> wait = std::move(client.wait);
  by_deadline_.erase({wait->deadline.value_or(Instant::max()), &client});
  for (const DatabaseKey& key : wait->keys) {
    const auto line = by_key_.find(key);
    std::deque<Client*>& clients = line->second.clients;
    clients.erase(std::find(clients.begin(), clients.end(), &client));
    if (clients.empty()) by_key_.erase(line);
  }
  if (wait->on_end) wait->on_end();
}

std::vector<Client*> Waiters::All() const {
  std::vector<Client*> clients;
  clients.reserve(size());
  for (const auto& [deadline, client] : by_deadline_) clients.push_back(client);
  return clients;
}

Client* Waiters::FirstDue(Instant now) const {
  return NextDeadline() <= now ? by_deadline_.begin()->second : nullptr;
}

void Waiters::Signal(const DatabaseKey& key, Line& line) {
  if (!std::exchange(line.signalled, true)) signalled_.push_back(key);
}

void Waiters::Signal(int database, std::string_view key) {
  const auto found = by_key_.find({database, std::string(key)});
  if (found != by_key_.end()) Signal(found->first, found->second);
}

void Waiters::SignalAll(int database) {
  for (auto& [key, line] : by_key_) {
    if (key.database == database) Signal(key, line);
  }
}

DatabaseKey Waiters::TakeSignalled() {
  DatabaseKey key = std::move(signalled_.front());
  signalled_.pop_front();
  if (const auto line = by_key_.find(key); line != by_key_.end()) line->second.signalled = false;
  return key;
}

Client* Waiters::InLine(const DatabaseKey& key, size_t place) const {
  const auto line = by_key_.find(key);
  if (line == by_key_.end() || place >= line->second.clients.size()) return nullptr;
  return line->second.clients[place];
}

}  // namespace baton

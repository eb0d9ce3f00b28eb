#include "engine/watches.h"

namespace baton {
namespace {

bool IsAlive(const Database& database, std::string_view key, UnixMs now) {
  const Entry* entry = database.Find(key);
  return entry != nullptr && !entry->ExpiredAt(now);
}

}  // namespace

void Watches::Add(Client& client, DatabaseKey key, const Keyspace& keyspace, UnixMs now) {
  Watcher& watcher = by_client_[&client];
  if (watcher.was_alive.emplace(key, IsAlive(keyspace[key.database], key.key, now)).second) {
    by_key_[std::move(key)].push_back(&watcher);
  }
}

void Watches::Forget(Client& client) {
  const auto found = by_client_.find(&client);
  if (found == by_client_.end()) return;
  for (const auto& [key, was_alive] : found->second.was_alive) {
    const auto watchers = by_key_.find(key);
    std::erase(watchers->second, &found->second);
    if (watchers->second.empty()) by_key_.erase(watchers);
  }
  by_client_.erase(found);
}

bool Watches::Intact(Client& client, const Keyspace& keyspace, UnixMs now) const {
  const auto found = by_client_.find(&client);
  if (found == by_client_.end()) return true;
  for (const auto& [key, was_alive] : found->second.was_alive) {
    if (was_alive && !IsAlive(keyspace[key.database], key.key, now)) return false;
  }
  return !found->second.touched;
}

void Watches::Touch(int database, std::string_view key) {
  const auto found = by_key_.find({database, std::string(key)});
  if (found == by_key_.end()) return;
  for (Watcher* watcher : found->second) watcher->touched = true;
}

void Watches::TouchAll(int database, const Database& before, const Database& after, UnixMs now) {
  for (const auto& [key, watchers] : by_key_) {
    if (key.database != database) continue;
    if (!IsAlive(before, key.key, now) && !IsAlive(after, key.key, now)) continue;
    for (Watcher* watcher : watchers) watcher->touched = true;
  }
}

}  // namespace baton

#pragma once

#include <deque>
#include <map>
#include <optional>
#include <set>
#include <string_view>
#include <utility>
#include <vector>

#include "engine/client.h"

namespace baton {

// The index of waiting clients: by key, in order of arrival, and by deadline.
// The Engine decides what happens to them.
class Waiters {
 public:
  // Sets client.wait.
  void Add(Client& client, Wait wait);
  // Clears client.wait and runs its on_end.
  void Remove(Client& client);

  size_t size() const { return by_deadline_.size(); }
  size_t key_count() const { return by_key_.size(); }
  std::vector<Client*> All() const;
  Instant NextDeadline() const {
    return size() == 0 ? Instant::max() : by_deadline_.begin()->first;
  }
  // Null if no deadline has passed.
  Client* FirstDue(Instant now) const;

  // The key has changed, so its waiters may be able to go on.
  void Signal(int database, std::string_view key);
  void SignalAll(int database);
  bool signalled() const { return !signalled_.empty(); }
  DatabaseKey TakeSignalled();
  // The client at this place in the key's queue. Null if the queue is shorter.
  Client* InLine(const DatabaseKey& key, size_t place) const;

 private:
  struct Line {
    std::deque<Client*> clients;
    bool signalled = false;
  };

  void Signal(const DatabaseKey& key, Line& line);

  std::map<DatabaseKey, Line> by_key_;
  std::set<std::pair<Instant, Client*>> by_deadline_;  // Holds those without one too.
  std::deque<DatabaseKey> signalled_;
};

}  // namespace baton

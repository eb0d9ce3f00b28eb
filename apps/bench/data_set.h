#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "bench/contender.h"

namespace baton::bench {

// Seeded data that every contender gets, and the means to check that a server holds it.
class DataSet {
 public:
  enum class Kind { kStrings, kMixed };

  // Scale 1 is 2 million elements. `redis` writes the snapshot and answers the checks.
  DataSet(Kind kind, double scale, Contender redis);

  // Sends the data as commands.
  Status Fill(const Server& server) const;
  // Puts the snapshot in the folder of a server that has not started.
  Status Install(const Server& server);
  static Status Uninstall(const Server& server);
  // Compares the number of keys, the size of every large collection, and a sample of values and
  // deadlines with what Redis answered.
  Status Check(const Server& server);

  // The string keys: all of "strings", the counters of "mixed".
  uint64_t string_count() const { return string_count_; }
  std::string Key(uint64_t index) const;
  // Version 0 is what the data set holds.
  std::string Value(uint64_t index, uint64_t version = 0) const;
  // A key that has no deadline and that Check does not read, so that a trial may overwrite it.
  uint64_t WritableIndex(uint64_t random_number) const;

 private:
  class Sender;

  void AddHashes(Sender& sender) const;
  void AddLargeCollections(Sender& sender) const;
  std::vector<Command> Probes() const;
  Status MakeSnapshot();

  Kind kind_;
  Contender redis_;
  uint64_t string_count_ = 0;
  uint64_t hash_count_ = 0;
  uint64_t large_size_ = 0;
  UnixMs first_deadline_;
  std::unique_ptr<Server> source_;  // Ended; its folder holds the snapshot.
  std::vector<Reply> answers_;
};

}  // namespace baton::bench

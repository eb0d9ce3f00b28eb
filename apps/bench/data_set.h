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
  enum class Kind { kStrings, kMixed, kCompressible };

  // Scale 1 is 2 million elements, or 50,000 compressible values. `author` writes the snapshot and
  // answers the checks, when they are first needed.
  DataSet(Kind kind, double scale, Contender author);

  // Sends the data as commands.
  Status Fill(const Server& server) const;
  // Puts the snapshot in the folder of a server that has not started.
  Status Install(const Server& server);
  static Status Uninstall(const Server& server);
  // The size of the snapshot in a server's folder.
  static Result<uint64_t> SnapshotBytes(const Server& server);
  // A server that has loaded the snapshot and passed the check, and saves only when told to.
  Result<std::unique_ptr<Server>> LoadInto(const Contender& contender);
  // Compares the number of keys, the size of every large collection, and a sample of values and
  // deadlines with what the author answered.
  Status Check(const Server& server);

  // The string keys: the counters of "mixed", and all keys of the others.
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
  Contender author_;
  uint64_t string_count_ = 0;
  uint64_t hash_count_ = 0;
  uint64_t large_size_ = 0;
  UnixMs first_deadline_;
  std::unique_ptr<Server> source_;  // Ended; its folder holds the snapshot.
  std::vector<Reply> answers_;
};

// At least 1.
uint64_t Scaled(uint64_t count, double scale);

}  // namespace baton::bench

#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "io/socket.h"
#include "persistence.h"
#include "replica/handshake.h"
#include "replica/settings.h"

namespace baton {

// Takes one snapshot from a primary. A worker decodes it as it arrives, into a fresh keyspace and
// a file, and both replace the old data only once the checksum holds. Destroying the receiver
// abandons the sync; shut the socket down too, to free the worker.
//
// Where memory cannot hold both data sets, the worker first only verifies and stores the snapshot.
// Then the old data goes, and the file is loaded.
class SnapshotReceiver {
 public:
  struct Source {
    std::shared_ptr<const Socket> socket;
    std::string received;  // From the socket, after the offer.
    SnapshotOffer offer;
    std::string address;
    bool guarded;  // Refuse it if the primary seems to have lost its data.
  };

  // Gets the first bytes of the stream. The guard's refusal is ErrorCode::kCancelled.
  using Done = std::function<void(Result<std::string> stream)>;

  SnapshotReceiver(Engine& engine, Persistence& persistence, const ReplicaSettings& settings);
  SnapshotReceiver(const SnapshotReceiver&) = delete;
  ~SnapshotReceiver();

  // If it fails, `done` does not run. `done` may destroy the receiver.
  Status Start(Source source, Done done);

  const SnapshotOffer& offer() const;
  uint64_t bytes_received() const;
  // The worker is waiting for the primary, not for the disk.
  bool awaits_bytes() const;

 private:
  struct Job;

  bool MustVerifyFirst(const SnapshotOffer& offer) const;
  bool WantsFile();
  void Received(const Status& status);
  void Loaded(const Status& status);
  void Finish(Result<std::string> stream);

  Engine& engine_;
  Persistence& persistence_;
  const ReplicaSettings& settings_;
  std::shared_ptr<Job> job_;
  Done done_;
  CallbackGuard guard_;
};

}  // namespace baton

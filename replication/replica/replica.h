#pragma once

#include <memory>
#include <optional>
#include <string>

#include "base/event.h"
#include "base/throttle.h"
#include "net/server.h"
#include "persistence.h"
#include "replica/link.h"
#include "replica/settings.h"

namespace baton {

// The server's role. As a replica it keeps a Link to its primary, and decides what follows when
// one ends.
class Replica final : private Link::Owner {
 public:
  struct Events {
    Event<> started;  // The data is loaded.
    Event<> demoted;
    Event<> promoted;
    Event<> link_accepted;  // The primary has answered PSYNC with yes.
    Event<> link_up;
    Event<const Error&> link_down;
  };

  Replica(Engine& engine, Loop& loop, const Server& server, Persistence& persistence);

  const ReplicaSettings& settings() const { return settings_; }
  Events& events() { return events_; }
  // Nothing on a primary.
  const std::optional<Endpoint>& primary() const { return primary_; }
  bool link_is_up() const { return link_ && link_->state() == Link::State::kUp; }
  // As ROLE names it.
  std::string_view link_state_name() const;

  // Call once the server's own data is loaded.
  void Start();
  // These are the operator's word, which overrides the guard against an emptied primary.
  void Follow(Endpoint primary, Takeover takeover = Takeover::kNone);
  void Promote();
  // Until it has synced, a demoted primary shows Sentinel this offset and not the log's. Sentinel
  // promotes the highest offset, of whatever history, so writes that were never acknowledged would
  // beat the next primary's acknowledged ones.
  void SetSafeOffset(uint64_t offset) { safe_offset_ = offset; }

 private:
  void AddSetting();
  Reply ReplicaOf(Call& call, Args args);
  void WriteInfo(InfoWriter& info) const;
  void WriteSyncInfo(InfoWriter& info) const;

  void Connect(Takeover takeover = Takeover::kNone);
  void Disconnect();
  void Tick();
  void UpdateRefusals();

  void LinkAccepted(bool full_sync) override;
  void LinkUp() override;
  void LinkDown(const Link::Failure& failure) override;

  Engine& engine_;
  Loop& loop_;
  const Server& server_;
  Persistence& persistence_;
  ReplicaSettings settings_;
  Events events_;

  std::optional<Endpoint> primary_;
  std::shared_ptr<Link> link_;
  bool started_ = false;
  Backoff retries_;
  Backoff snapshot_retries_;
  std::optional<Instant> down_since_;  // Nothing if it was never up.

  // The operator named this primary, and no sync with it has succeeded since.
  bool trusted_ = false;
  // The stream from the log's offset on holds a command that cannot be carried out.
  bool needs_snapshot_ = false;
  // Why it is not following: set until it does again, or the operator steps in.
  std::optional<Link::Failure> halt_;
  std::optional<uint64_t> safe_offset_;
  std::string last_error_;
  std::string full_sync_reason_;
};

}  // namespace baton

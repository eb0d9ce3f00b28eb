#include "primary/full_syncs.h"

#include <algorithm>

#include "base/log.h"
#include "primary/fanout.h"
#include "wire/block_header.h"
#include "wire/block_writer.h"

namespace baton {
namespace {

using State = Follower::State;

constexpr BoolSetting kDiskless{.name = "repl-diskless-sync", .initial = true};
constexpr BoolSetting kMayCompress{.name = "repl-diskless-sync-compression", .initial = true};
constexpr IntSetting kDelay{.name = "repl-diskless-sync-delay", .initial = 5};
constexpr IntSetting kEnoughReplicas{.name = "repl-diskless-sync-max-replicas"};

SnapshotForm FormOf(const Followers& group) { return group.front()->greeting().form; }

bool AllSaid(const Followers& group, bool Greeting::*capability) {
  return std::all_of(group.begin(), group.end(),
                     [&](const auto& follower) { return follower->greeting().*capability; });
}

void DropAll(const Followers& group, const Status& failure) {
  for (const auto& follower : group)
    follower->Drop("its snapshot failed: " + failure.error().Describe());
}

}  // namespace

FullSyncs::FullSyncs(Engine& engine, Persistence& persistence, const Followers& followers,
                     const int64_t& timeout)
    : engine_(engine),
      persistence_(persistence),
      followers_(followers),
      timeout_(timeout),
      diskless_(engine.config().Add(kDiskless)),
      may_compress_(engine.config().Add(kMayCompress)),
      delay_(engine.config().Add(kDelay)),
      enough_replicas_(engine.config().Add(kEnoughReplicas)) {
  // Another file may have the new name, and must not be sent for the one that is being written.
  for (const auto* name : {"dir", "dbfilename"}) {
    engine.config().OnChange(name, [this] {
      DropAll(InState(State::kAwaitingFile), Invalid("the dump file's path has changed"));
      return Status();
    });
  }
}

Followers FullSyncs::InState(State state) const {
  Followers found;
  std::copy_if(followers_.begin(), followers_.end(), std::back_inserter(found),
               [&](const auto& follower) { return follower->state() == state; });
  return found;
}

Followers FullSyncs::NextGroup() const {
  Followers group = InState(State::kAwaitingChild);
  if (group.empty()) return group;
  const SnapshotForm form = FormOf(group);
  std::erase_if(group, [&](const auto& follower) { return follower->greeting().form != form; });
  return group;
}

void FullSyncs::Advance() {
  Forker& forker = persistence_.forker();
  if (child_feeds_sockets_ && InState(State::kFedByChild).empty()) forker.Cancel();

  const Followers group = NextGroup();
  if (group.empty() || engine_.loading()) return;
  const bool without_keys = FormOf(group).without_keys;
  if (forker.busy()) {
    // A dump file that is being written for others will do, since the log from it on is kept.
    for (const auto& other : InState(State::kAwaitingFile)) {
      if (other->greeting().form != FormOf(group) || other->greeting().snapshot_only) continue;
      for (const auto& follower : group) follower->AwaitFile(other->cursor_offset());
      return;
    }
    return;
  }

  const bool all_take_mark = AllSaid(group, &Greeting::takes_mark);
  if (!without_keys && !(diskless_ && all_take_mark)) return StartOnDisk(group);
  const bool enough = enough_replicas_ > 0 && std::ssize(group) >= enough_replicas_;
  if (without_keys || enough || engine_.instant() - group.front()->attached() >= Seconds(delay_)) {
    StartDiskless(group);
  }
}

void FullSyncs::StartDiskless(const Followers& group) {
  log::Notice("Starting BGSAVE for SYNC with target: {} replica socket(s)", group.size());
  const SnapshotForm form = FormOf(group);
  rdb::SaveOptions options = persistence_.snapshots().Prepare(Snapshots::Use::kSync, form.dialect);
  options.without_keys = form.without_keys;
  options.without_libraries = form.without_libraries;
  persistence_.log().RepeatSelect();

  Forker::Task task{.purpose = Forker::Purpose::kSync};
  Fanout fanout{Seconds(timeout_)};
  for (const auto& follower : group) {
    auto outlet = follower->HandToChild(persistence_.log().offset(), persistence_.forker().loop());
    if (!outlet.ok()) return DropAll(group, outlet.status());
    task.descriptors.push_back(outlet->socket.fd());
    fanout.Add(outlet->socket, std::move(outlet->first));
  }
  const bool in_blocks = may_compress_ && AllSaid(group, &Greeting::takes_blocks);
  task.work = [&, mark = engine_.random().Hex(kIdLength)](ChildProgress& progress) -> Status {
    options.on_progress = progress.Reporter();
    BATON_TRY(fanout.Append(std::string(in_blocks ? kBlocksPrefix : "$EOF:") + mark + "\r\n"));
    BlockWriter blocks(fanout, engine_.clock());
    ByteSink& sink = in_blocks ? static_cast<ByteSink&>(blocks) : fanout;
    BATON_TRY(rdb::Save(engine_.keyspace(), sink, options));
    return fanout.Append(mark);
  };
  task.done = [this](const Forker::Outcome& outcome) {
    child_feeds_sockets_ = false;
    if (!outcome.status.ok()) return DropAll(InState(State::kFedByChild), outcome.status);
    for (const auto& follower : InState(State::kFedByChild)) follower->SnapshotSent();
  };
  const Status started = persistence_.forker().Start(std::move(task));
  child_feeds_sockets_ = started.ok();
  if (!started.ok()) DropAll(group, started);
}

void FullSyncs::StartOnDisk(const Followers& group) {
  log::Notice("Starting BGSAVE for SYNC with target: disk");
  const auto saved = [this](const Status& status) {
    const Followers waiting = InState(State::kAwaitingFile);
    const Status sending = status.ok() ? SendDumpFile(waiting) : status;
    if (!sending.ok()) DropAll(waiting, sending);
  };
  const Status started = persistence_.snapshots().StartBackgroundSave(Snapshots::Use::kSync, saved,
                                                                      FormOf(group).dialect);
  if (!started.ok()) return DropAll(group, started);
  persistence_.log().RepeatSelect();
  for (const auto& follower : group) follower->AwaitFile(persistence_.log().offset());
}

Status FullSyncs::SendDumpFile(const Followers& group) {
  BATON_ASSIGN(const std::shared_ptr<File> file,
               engine_.files().Open(persistence_.snapshots().file_name(), OpenMode::kRead));
  BATON_ASSIGN(const uint64_t size, file->Size());
  for (const auto& follower : group) follower->SendFile(file, size);
  return {};
}

}  // namespace baton

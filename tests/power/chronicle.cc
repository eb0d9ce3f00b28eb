#include "power/chronicle.h"

#include <algorithm>

#include "base/numbers.h"
#include "base/text.h"

namespace baton {
namespace {

std::string HistoryOf(StoredServer& server) {
  const std::string reply = server.RunAndSettle("GETRANGE history 0 -1");
  return reply.substr(1, reply.size() - 2);
}

// Without the padding of its entries.
std::string Brief(std::string history) {
  std::erase(history, '.');
  return history;
}

bool IsTemporary(const std::string& path) { return NameOf(path).starts_with("temp-"); }

size_t Fingerprint(const FakeFiles& disk, bool cuts_damage) {
  std::string all = cuts_damage ? "cuts" : "";
  for (const std::string& path : disk.Paths()) {
    all.append(path).append(IsTemporary(path) ? "" : disk.Get(path));
  }
  return std::hash<std::string>()(all);
}

}  // namespace

Chronicle::Chronicle(std::string settings, uint64_t seed, Findings& findings)
    : settings_(std::move(settings)), random_(seed), findings_(findings) {}

std::string Chronicle::Settings(bool cuts_damage) const {
  return settings_ + (cuts_damage ? "; aof-load-corrupt-tail-max-size 1mb;" : ";");
}

void Chronicle::NoteFailure(std::string_view call) {
  ++failures_;
  sync_has_failed_ |= call == "Sync";
}

void Chronicle::Promise(size_t size) {
  outlasts_power_cut_ = std::max(outlasts_power_cut_, size);
  outlasts_kill_ = std::max(outlasts_kill_, size);
}

void Chronicle::Start(const std::string& more_settings) {
  const auto start = [&] {
    writer_.reset();
    server_.reset();
    if (sync_has_failed_) {  // docs/aof.md asks for a remount.
      files.DropCaches();
      outlasts_kill_ = outlasts_power_cut_;
    }
    return server_.emplace(files, Settings(sync_has_failed_) + more_settings).Start();
  };
  const int earlier_failures = failures_;
  Status started = start();
  if (!started.ok() && failures_ > earlier_failures) {
    after_step();
    started = start();
  }
  EXPECT_EQ(Outcome(started), "ok");
  writer_.emplace(server_->engine);

  const std::string held = HistoryOf(*server_);
  ExpectPrefix(held, outlasts_kill_);
  history_ = held;
  acknowledged_ = held.size();
  aof_protects_ = server_->persistence.aof().enabled();
  if (aof_protects_) Promise(held.size());  // Clients can read it from now on.
  after_step();
}

// Entries differ in size, so that batches start anywhere in a sector and span up to three.
void Chronicle::Append() {
  const std::string entry = random_.Hex(4) + std::string(random_.Below(1000), '.') + "|";
  const uint64_t changes = server_->engine.changes();
  history_ += entry;
  const std::string replies = writer_->RunWords({"APPEND", "history", entry});
  if (server_->engine.changes() == changes) history_.resize(history_.size() - entry.size());
  Hear(replies);
}

// A reply is the history's size, or an error.
void Chronicle::Hear(std::string_view replies) {
  for (std::string_view reply : Split(replies, ';')) {
    if (reply.starts_with(' ')) reply.remove_prefix(1);
    acknowledged_ = std::max<size_t>(acknowledged_, ParseUnsigned(reply).value_or(0));
  }
  if (!aof_protects_) return;
  outlasts_kill_ = std::max(outlasts_kill_, acknowledged_);
  if (server_->persistence.aof().syncs_always()) Promise(acknowledged_);
}

void Chronicle::Work(int writes) {
  while (server_->executor.pending() > 0) {
    if (writes-- > 0) Append();
    server_->executor.RunNext();
    server_->engine.events().before_replies.Emit();
    Hear(writer_->Receive());
  }
}

void Chronicle::FinishChild() {
  Work(2);
  server_->AwaitChild();
  Work(1);
}

bool Chronicle::AofIsWhole() {
  const std::string info = TestClient(server_->engine).Run("INFO persistence");
  return std::ranges::all_of(
      std::initializer_list<const char*>{"aof_enabled:1", "aof_rewrite_in_progress:0",
                                         "aof_rewrite_scheduled:0", "aof_last_bgrewrite_status:ok",
                                         "aof_last_write_status:ok"},
      [&](const char* field) { return info.find(field) != std::string::npos; });
}

void Chronicle::Write() {
  Append();
  Work(0);
  after_step();
}

void Chronicle::Run(std::string_view line) {
  server_->Run(line);
  Work(1);
  after_step();
}

void Chronicle::PassASecond() {
  const size_t before = acknowledged_;
  server_->Advance(Seconds(1));
  Work(1);
  if (settings_.find("appendfsync everysec") != std::string::npos && AofIsWhole()) Promise(before);
  after_step();
}

void Chronicle::Save() {
  const int earlier_failures = failures_;
  const bool saved = server_->Run("SAVE") == "OK";
  EXPECT_TRUE(saved || failures_ > earlier_failures);
  if (saved) Promise(history_.size());
  after_step();
}

void Chronicle::SaveInBackground() {
  const size_t at_fork = history_.size();
  EXPECT_EQ(server_->Run("BGSAVE"), "Background saving started");
  Append();
  FinishChild();
  if (server_->Info("rdb_last_bgsave_status") == "ok") Promise(at_fork);
  after_step();
}

void Chronicle::Rewrite() {
  const size_t at_fork = history_.size();
  const bool started = server_->Run("BGREWRITEAOF").ends_with("started");
  FinishChild();
  if (started && AofIsWhole()) Promise(at_fork);
  after_step();
}

void Chronicle::SwitchAofOn() {
  const size_t before = history_.size();
  if (server_->Run("CONFIG SET appendonly yes") != "OK") {
    after_step();
    EXPECT_EQ(server_->Run("CONFIG SET appendonly yes"), "OK");
  }
  Append();
  FinishChild();
  aof_protects_ = AofIsWhole();
  if (aof_protects_) Promise(before);
  Hear("");
  after_step();
}

void Chronicle::SwitchAofOff() {
  aof_protects_ = false;
  EXPECT_EQ(server_->Run("CONFIG SET appendonly no"), "OK");
  if (failures_ == 0) Promise(history_.size());  // A failure shows in the log alone.
  after_step();
}

void Chronicle::ShutDown() {
  const bool save = !server_->persistence.aof().enabled();
  if (server_->persistence.PrepareExit(save, /*force=*/false).ok()) Promise(acknowledged_);
  after_step();
}

void Chronicle::PutOldAof(const std::string& path) {
  history_ = "old|";
  Promise(history_.size());
  files.Put(path, Resp({"APPEND history old|"}) + "*3\r\n$6\r\nAPP");
}

void Chronicle::TearLastWrite(const std::string& path) {
  const std::string whole = files.Get(path);
  files.Put(path, whole.substr(0, whole.size() - 3));
  outlasts_kill_ = outlasts_power_cut_;
}

void Chronicle::ExpectPrefix(const std::string& held, size_t least) const {
  EXPECT_TRUE(history_.starts_with(held) && (held.empty() || held.ends_with('|')))
      << Brief(held) << " is no prefix of " << Brief(history_);
  EXPECT_GE(held.size(), least) << Brief(held) << " lacks some of "
                                << Brief(history_.substr(0, least));
}

std::string Chronicle::Revive(FakeFiles& disk, bool cuts_damage) const {
  SCOPED_TRACE(Join(disk.Paths(), " "));
  StoredServer first(disk, Settings(cuts_damage));
  if (const Status started = first.Start(); !started.ok()) {
    ADD_FAILURE() << Outcome(started);
    return {};
  }
  EXPECT_TRUE(std::ranges::none_of(disk.Paths(), IsTemporary));
  std::string held = HistoryOf(first);
  first.RunAndSettle("APPEND history more|");
  EXPECT_EQ(Outcome(first.persistence.PrepareExit(!first.persistence.aof().enabled(), false)),
            "ok");

  const auto later = disk.AfterPowerCut(0);
  StoredServer second(*later, settings_ + "; aof-load-truncated no");
  EXPECT_EQ(Outcome(second.Start()), "ok");
  EXPECT_EQ(Brief(HistoryOf(second)), Brief(held) + "more|");
  return held;
}

// Damage before the end of a file is cut only if the settings ask for that.
void Chronicle::ExpectToSurvivePowerCuts(int count) {
  for (int i = 0; i < count && !testing::Test::HasFailure(); ++i) {
    const Tear worst = i % 2 == 0 ? Tear::kEnd : Tear::kGarbage;
    const bool cuts_damage = worst != Tear::kEnd || sync_has_failed_;
    const auto disk = files.AfterPowerCut(i == 0 ? 0 : ++cut_seed_, worst);
    const auto [finding, is_new] = findings_.try_emplace(Fingerprint(*disk, cuts_damage));
    if (is_new) finding->second = Revive(*disk, cuts_damage);
    ExpectPrefix(finding->second, outlasts_power_cut_);
  }
}

void Chronicle::ExpectToSurviveAKill() {
  SCOPED_TRACE("after a kill");
  ExpectPrefix(Revive(*files.AfterKill(), /*cuts_damage=*/false), outlasts_kill_);
}

void Chronicle::ExpectToRecover() {
  const bool has_aof = server_->persistence.aof().enabled();
  for (int tries = 0; tries < 2; ++tries) {
    server_->Advance(Seconds(10));
    FinishChild();
  }
  aof_protects_ = has_aof;
  const size_t before = history_.size();
  Write();
  EXPECT_GT(acknowledged_, before);
  ShutDown();
  EXPECT_EQ(outlasts_power_cut_, history_.size());
  ExpectToSurvivePowerCuts(1);
}

}  // namespace baton

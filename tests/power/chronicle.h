#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "support/stored_server.h"

namespace baton {

// A server that appends to one string, its history, and a record of how much of that the manual
// promises will last. The record goes by replies and INFO alone, as an operator must.
class Chronicle {
 public:
  // What each disk that was tried has turned out to hold, so that none is tried twice.
  using Findings = std::map<size_t, std::string>;

  // `settings` are those of every start.
  Chronicle(std::string settings, uint64_t seed, Findings& findings);

  // Steps. Each may meet a failing disk.
  // Kills the server, if there is one, and starts it. A start that fails is tried once more.
  void Start(const std::string& more_settings = {});
  void Write();
  void Run(std::string_view line);
  void PassASecond();
  void Save();
  void SaveInBackground();
  void Rewrite();
  void SwitchAofOn();
  void SwitchAofOff();
  void ShutDown();

  // Makes the history so far a file of commands, whose last one is torn.
  void PutOldAof(const std::string& path);
  // Cuts the power so that the last write, which is not promised, is left in part.
  void TearLastWrite(const std::string& path);

  // After each of these, a server must start, hold a prefix of the history with all that is
  // promised, take a write, and start again with it.
  void ExpectToSurvivePowerCuts(int count);
  void ExpectToSurviveAKill();
  // On a disk that works again, it must take writes and keep them, without a restart.
  void ExpectToRecover();

  StoredServer& server() { return *server_; }
  // The test says so when it fails a call.
  void NoteFailure(std::string_view call);

  FakeFiles files;
  std::function<void()> after_step = [] {};

 private:
  void Append();
  void Hear(std::string_view replies);
  // Runs the workers' jobs, with a write before each of the first few.
  void Work(int writes);
  void FinishChild();
  bool AofIsWhole();
  void Promise(size_t size);
  std::string Settings(bool cuts_damage) const;
  std::string Revive(FakeFiles& disk, bool cuts_damage) const;
  void ExpectPrefix(const std::string& held, size_t least) const;

  std::string settings_;
  Random random_;
  uint64_t cut_seed_ = random_.Next();
  Findings& findings_;
  std::optional<StoredServer> server_;
  std::optional<TestClient> writer_;

  std::string history_;
  // Sizes of prefixes of the history.
  size_t acknowledged_ = 0;
  size_t outlasts_kill_ = 0;
  size_t outlasts_power_cut_ = 0;

  bool aof_protects_ = false;
  int failures_ = 0;
  bool sync_has_failed_ = false;
};

}  // namespace baton

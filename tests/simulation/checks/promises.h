#pragma once

#include <optional>
#include <string>
#include <vector>

#include "simulation/checks/histories.h"

namespace baton::sim {

// How far back a server may be when it starts again.
class Promises {
 public:
  enum class Against { kKill, kPowerCut };

  explicit Promises(const Histories& histories) : histories_(histories) {}

  // What holds against a power cut also holds against a kill.
  void Give(Against fault, const Position& position);
  // A full sync has replaced the data in memory, and the files may hold either.
  void Allow(const Position& synced);
  // Its settings have changed which files it starts from.
  void Withdraw();
  void NotePowerCut() { against_kill_ = against_power_cut_; }

  bool empty() const { return against_kill_.empty(); }
  // Nothing if a start from `loaded` keeps them.
  std::optional<std::string> WhyBroken(const Position& loaded) const;

 private:
  // It must hold one of them, unless there are none.
  using Choices = std::vector<Position>;

  void Raise(Choices& choices, const Position& position) const;

  const Histories& histories_;
  Choices against_kill_;
  Choices against_power_cut_;
};

}  // namespace baton::sim

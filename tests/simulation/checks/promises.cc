#include "simulation/checks/promises.h"

#include <fmt/core.h>

#include "base/text.h"

namespace baton::sim {

void Promises::Raise(Choices& choices, const Position& position) const {
  if (choices.size() != 1 || !histories_.Includes(choices[0], position)) choices = {position};
}

void Promises::Give(Against fault, const Position& position) {
  Raise(against_kill_, position);
  if (fault == Against::kPowerCut) Raise(against_power_cut_, position);
}

void Promises::Allow(const Position& synced) {
  for (Choices* choices : {&against_kill_, &against_power_cut_}) {
    if (!choices->empty()) choices->push_back(synced);
  }
}

void Promises::Withdraw() {
  against_kill_.clear();
  against_power_cut_.clear();
}

std::optional<std::string> Promises::WhyBroken(const Position& loaded) const {
  if (empty()) return std::nullopt;
  std::vector<std::string> names;
  for (const Position& promised : against_kill_) {
    if (histories_.Includes(loaded, promised)) return std::nullopt;
    names.push_back(promised.ToString());
  }
  return fmt::format("starts from {}, but has promised {}", loaded.ToString(), Join(names, " or "));
}

}  // namespace baton::sim

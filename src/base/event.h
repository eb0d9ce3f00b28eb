#pragma once

#include <functional>
#include <utility>
#include <vector>

namespace baton {

// Calls its listeners in the order they subscribed. Subscribe while wiring, for good.
template <typename... A>
class Event {
 public:
  void Subscribe(std::function<void(A...)> listener) { listeners_.push_back(std::move(listener)); }

  void Emit(A... args) const {
    for (const auto& listener : listeners_) listener(args...);
  }

 private:
  std::vector<std::function<void(A...)>> listeners_;
};

}  // namespace baton

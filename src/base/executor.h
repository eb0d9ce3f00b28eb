#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <utility>

namespace baton {

// The seam for worker threads, which do what would stall the loop.
class Executor {
 public:
  virtual ~Executor() = default;

  // Runs `work` on a worker and destroys it there, then runs `done` on the loop. Call it from the
  // loop. Jobs may overtake each other.
  virtual void Submit(std::function<void()> work, std::function<void()> done) = 0;

  // Like Submit, and hands what `work` returns to `done`.
  template <typename Work, typename Done>
  void Compute(Work work, Done done) {
    auto result = std::make_shared<std::optional<decltype(work())>>();
    Submit([result, work = std::move(work)]() mutable { result->emplace(work()); },
           [result, done = std::move(done)]() mutable { done(std::move(**result)); });
  }
};

// Lets an object hand out callbacks that may outlive it or its interest in them.
class CallbackGuard {
 public:
  // The result does nothing once the guard is destroyed or Cancel is called. Loop thread only.
  template <typename Callback>
  auto Wrap(Callback callback) const {
    return [token = std::weak_ptr(token_), callback = std::move(callback)](auto&&... args) mutable {
      if (!token.expired()) callback(std::forward<decltype(args)>(args)...);
    };
  }

  void Cancel() { token_ = std::make_shared<char>(); }

 private:
  std::shared_ptr<char> token_ = std::make_shared<char>();
};

}  // namespace baton

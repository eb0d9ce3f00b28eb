#pragma once

#include <ucontext.h>

#include <cstddef>
#include <functional>

namespace baton::sim {

// A function on a stack of its own, which runs only between Resume and its next Yield.
class Fiber {
 public:
  Fiber();
  Fiber(const Fiber&) = delete;

  // Needs finished(). The function starts at the next Resume.
  void Assign(std::function<void()> function) { function_ = std::move(function); }
  bool finished() const { return function_ == nullptr; }

  void Resume();
  // From within the function.
  void Yield();

 private:
  static void Main(unsigned high, unsigned low);

  std::function<void()> function_;
  void* stack_;
  ucontext_t own_{};
  ucontext_t resumer_{};
  const void* resumers_stack_ = nullptr;
  size_t resumers_stack_size_ = 0;
};

}  // namespace baton::sim

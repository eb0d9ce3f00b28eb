#include "simulation/system/fiber.h"

#include <sys/mman.h>

#include <cstdint>

#include "base/result.h"

// Present under AddressSanitizer, which must know the stack that it is on.
extern "C" {
__attribute__((weak)) void __sanitizer_start_switch_fiber(void** saved, const void* stack,
                                                          size_t size);
__attribute__((weak)) void __sanitizer_finish_switch_fiber(void* saved, const void** old_stack,
                                                           size_t* old_size);
}

namespace baton::sim {
namespace {

constexpr size_t kStackSize = 1 << 20;

void Leave(void** saved, const void* stack, size_t size) {
  if (__sanitizer_start_switch_fiber) __sanitizer_start_switch_fiber(saved, stack, size);
}

void Arrive(void* saved, const void** old_stack, size_t* old_size) {
  if (__sanitizer_finish_switch_fiber) __sanitizer_finish_switch_fiber(saved, old_stack, old_size);
}

// Not swapcontext, at which AddressSanitizer forgets what it knew of the stack.
void Switch(ucontext_t& from, const ucontext_t& to) {
  volatile bool is_back = false;
  getcontext(&from);
  if (is_back) return;
  is_back = true;
  setcontext(&to);
}

}  // namespace

Fiber::Fiber()
    : stack_(mmap(nullptr, kStackSize, PROT_READ | PROT_WRITE,
                  MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0)) {
  if (stack_ == MAP_FAILED) Panic("no memory for a stack");
  getcontext(&own_);
  own_.uc_stack = {.ss_sp = stack_, .ss_size = kStackSize};
  const auto self = reinterpret_cast<uintptr_t>(this);  // It takes only arguments of 32 bits.
  makecontext(&own_, reinterpret_cast<void (*)()>(Main), 2, static_cast<unsigned>(self >> 32),
              static_cast<unsigned>(self));
}

void Fiber::Main(unsigned high, unsigned low) {
  Fiber& self = *reinterpret_cast<Fiber*>(uintptr_t{high} << 32 | low);
  Arrive(nullptr, &self.resumers_stack_, &self.resumers_stack_size_);
  while (true) {
    self.function_();
    self.function_ = nullptr;
    self.Yield();
  }
}

void Fiber::Resume() {
  void* saved = nullptr;
  Leave(&saved, stack_, kStackSize);
  Switch(resumer_, own_);
  Arrive(saved, nullptr, nullptr);
}

void Fiber::Yield() {
  void* saved = nullptr;
  Leave(&saved, resumers_stack_, resumers_stack_size_);
  Switch(own_, resumer_);
  Arrive(saved, &resumers_stack_, &resumers_stack_size_);
}

}  // namespace baton::sim

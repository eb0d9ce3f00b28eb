#pragma once

#include <type_traits>
#include <utility>

namespace baton {

template <typename Signature>
class FunctionRef;

// A borrowed callable, for parameters. Never store one.
template <typename R, typename... A>
class FunctionRef<R(A...)> {
 public:
  template <typename F, typename = std::enable_if_t<std::is_invocable_r_v<R, const F&, A...>>>
  FunctionRef(const F& callable)
      : callable_(&callable), invoke_([](const void* target, A... args) -> R {
          return (*static_cast<const F*>(target))(std::forward<A>(args)...);
        }) {}

  R operator()(A... args) const { return invoke_(callable_, std::forward<A>(args)...); }

 private:
  const void* callable_;
  R (*invoke_)(const void*, A...);
};

}  // namespace baton

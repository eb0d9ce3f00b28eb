#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

namespace baton {

enum class ErrorCode {
  kInvalid,      // A bad argument or setting.
  kIo,           // The system refused.
  kNotFound,     // No such file.
  kTruncated,    // The input ends early.
  kCorrupt,      // The input contradicts its format or its checksum.
  kUnsupported,  // The input may be sound, but Baton cannot hold or write it.
  kBusy,
  kTimeout,
  kCancelled,
};

struct [[nodiscard]] Error {
  ErrorCode code = ErrorCode::kInvalid;  // For callers and tests to branch on.
  std::string cause;                     // What went wrong.
  std::string place;                     // File and offset, config line, or peer.
  std::string remedy;                    // What to do next, and what that costs.

  // "place: cause; remedy", without the parts that are empty.
  std::string Describe() const;
};

Error Invalid(std::string cause);

// The failure of a system call: "cannot <action>: <text of errno_value>".
Error SystemError(std::string_view action, std::string_view place, int errno_value);

// Ends the process. Only for bugs: bad input is an Error.
[[noreturn]] void Panic(std::string_view what);

// Success, written `{}`, or an Error.
class [[nodiscard]] Status {
 public:
  Status() = default;
  Status(Error error) : error_(std::make_shared<const Error>(std::move(error))) {}

  bool ok() const { return error_ == nullptr; }
  const Error& error() const { return *error_; }

 private:
  std::shared_ptr<const Error> error_;
};

// A value or an Error.
template <typename T>
class [[nodiscard]] Result {
 public:
  Result(T value) : value_(std::move(value)) {}
  Result(Error error) : status_(std::move(error)) {}

  bool ok() const { return status_.ok(); }
  const Error& error() const { return status_.error(); }
  const Status& status() const { return status_; }

  T& operator*() { return *value_; }
  const T& operator*() const { return *value_; }
  T* operator->() { return &*value_; }
  const T* operator->() const { return &*value_; }

 private:
  std::optional<T> value_;
  Status status_;
};

}  // namespace baton

// Returns the error of a Status or Result from the calling function.
#define BATON_TRY(expression)                                        \
  do {                                                               \
    if (const auto& baton_tried = (expression); !baton_tried.ok()) { \
      return baton_tried.error();                                    \
    }                                                                \
  } while (false)

// Like BATON_TRY, and moves the value into `target`: BATON_ASSIGN(auto size, file.Size());
#define BATON_ASSIGN(target, expression) \
  BATON_ASSIGN_VIA(BATON_JOIN(baton_result_, __LINE__), target, expression)

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are declarations.
#define BATON_ASSIGN_VIA(result, target, expression) \
  auto result = (expression);                        \
  if (!result.ok()) return result.error();           \
  target = std::move(*result)
// NOLINTEND(bugprone-macro-parentheses)
#define BATON_JOIN(a, b) BATON_JOIN_EXPANDED(a, b)
#define BATON_JOIN_EXPANDED(a, b) a##b

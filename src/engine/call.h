#pragma once

#include <cstdint>
#include <memory>
#include <string_view>
#include <type_traits>

#include "base/clock.h"
#include "base/numbers.h"
#include "base/random.h"
#include "engine/client.h"
#include "engine/command.h"
#include "engine/db.h"
#include "types/limits.h"

namespace baton {

class Engine;

// One run of one command: what a handler works with. It parses, acts, then says what the AOF and
// the replicas get.
//
// A command that reports a change (Db::Changed) and does not call Propagate is passed on as it
// came. That is right unless its outcome depends on time, chance or waiting.
class Call {
 public:
  enum class Nesting {
    kTop,
    kStep,   // Of a transaction or a script.
    kRetry,  // A blocked command's further try.
  };

  Call(Engine& engine, Client& client, RegisteredCommand& command, Argv argv, UnixMs now,
       Nesting nesting = Nesting::kTop)
      : engine_(engine),
        client_(client),
        command_(command),
        argv_(argv),
        now_(now),
        nesting_(nesting) {}

  // Using it needs engine/engine.h, which the data commands can do without.
  Engine& engine() const { return engine_; }
  Client& client() const { return client_; }
  RegisteredCommand& command() const { return command_; }
  std::string_view name() const;
  Argv argv() const { return argv_; }
  // Stands still for the whole command or transaction.
  UnixMs now() const { return now_; }
  Random& random() const;
  const EncodingLimits& limits() const;
  size_t longest_string() const;
  bool is_step() const { return nesting_ == Nesting::kStep; }
  bool is_retry() const { return nesting_ == Nesting::kRetry; }

  ReplyWriter out() const { return client_.out(); }

  Db db() { return {*this, client_.database}; }
  Db db(int index) { return {*this, index}; }
  int database_count() const;

  // Whether a key given this deadline is to be deleted at once. Never on a replica or in a replay,
  // where the primary's DEL follows.
  bool ShouldExpire(UnixMs deadline) const;

  // --- Effects ---

  // False while nothing reads them, so that a handler can skip building a long one.
  bool propagates() const;
  // Passes on this command instead of the request. Takes strings and integers. May be repeated.
  template <typename... Words>
  void Propagate(const Words&... words) {
    if (propagates()) PropagateList({AsWord(words)...});
  }
  void PropagateArgv(Argv argv);
  // Passes on the request although it changed no data, for the replicas' subscribers.
  void PropagateMessage();

  // --- Waiting ---

  // False in a transaction, a script or a replay, where a blocking command answers at once.
  bool can_wait() const { return !is_step() && client_.kind == ClientKind::kNormal; }
  // The command runs again whenever one of `keys` changes and holds a value of `type`, until it
  // replies. After `timeout`, unless that is 0, the reply is a null array. Needs can_wait().
  Reply BlockOn(Argv keys, ValueType type, Millis timeout);
  // The reply comes later, from Engine::Resume or the wait's deadline. Needs can_wait().
  Reply Suspend(Wait wait);
  bool waits() const { return wait_ != nullptr; }
  // When a wait of this length ends. Nothing for 0.
  std::optional<Instant> DeadlineAfter(Millis timeout) const;

 private:
  friend class Db;
  friend class Engine;

  static std::string_view AsWord(std::string_view text) { return text; }
  static NumberText AsWord(int64_t number) { return NumberText(number); }
  void PropagateList(std::initializer_list<std::string_view> words) { PropagateArgv(words); }

  void Finish() {
    if (changed_ && !propagated_) PropagateArgv(argv_);
  }
  Wait TakeWait() { return std::move(*wait_); }

  Engine& engine_;
  Client& client_;
  RegisteredCommand& command_;
  Argv argv_;
  UnixMs now_;
  Nesting nesting_;
  bool changed_ = false;
  bool propagated_ = false;
  std::unique_ptr<Wait> wait_;
};

}  // namespace baton

#pragma once

#include <cstdint>
#include <optional>

#include "engine/engine.h"
#include "engine/request_batch.h"
#include "log/write_log.h"

namespace baton {

// Runs the commands in the input of a primary's client, and passes the same bytes on to the log.
// A transaction counts once its EXEC has run, so the log's offset always matches the data.
class StreamApplier {
 public:
  StreamApplier(Engine& engine, WriteLog& log, Client& client);

  // Runs all whole commands. With `own_writes`, clients write here too, so a command may fail for
  // what they did. After an error, the link must go:
  //   kCorrupt      the bytes are no commands
  //   kUnsupported  a command failed. It is not skipped, and nothing after it has run.
  Status Apply(bool own_writes);

  // A command failed inside EXEC, so the data is at no offset of the stream.
  bool diverged() const { return diverged_; }
  // The offset before the latest GETACK, once.
  std::optional<uint64_t> TakeAckRequest() { return std::exchange(ack_request_, std::nullopt); }

 private:
  Status RunAll(bool own_writes);
  Status Run(Argv argv, size_t size, bool own_writes);

  Engine& engine_;
  WriteLog& log_;
  Client& client_;
  RequestBatch batch_;
  // Counted from the front of the input, which is at the log's offset.
  size_t parsed_ = 0;
  size_t applied_ = 0;
  int database_;  // Selected at `applied_`.
  bool diverged_ = false;
  bool warned_ = false;
  std::optional<uint64_t> ack_request_;
};

}  // namespace baton

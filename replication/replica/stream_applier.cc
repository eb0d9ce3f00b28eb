#include "replica/stream_applier.h"

#include "base/log.h"

namespace baton {

StreamApplier::StreamApplier(Engine& engine, WriteLog& log, Client& client)
    : engine_(engine), log_(log), client_(client), database_(log.database()) {
  client_.database = database_;
}

Status StreamApplier::Apply(bool own_writes) {
  engine_.RefreshTime();
  const uint64_t changes = engine_.changes();
  Status status = RunAll(own_writes);
  if (applied_ > 0) {
    log_.Relay(client_.input.view().substr(0, applied_), database_, engine_.changes() != changes);
  }
  client_.input.Consume(applied_);
  parsed_ -= std::exchange(applied_, 0);
  return status;
}

Status StreamApplier::RunAll(bool own_writes) {
  while (client_.attached) {
    const std::string_view rest = client_.input.view().substr(parsed_);
    if (rest.starts_with('\n') || rest.starts_with('\r')) {  // Redis counts these too.
      BATON_TRY(Run({}, 1, own_writes));
      continue;
    }
    const auto requests = batch_.Parse(rest, {.longest_argument = kLongestElement, .strict = true},
                                       engine_.keyspace()[client_.database]);
    if (batch_.failed()) {
      return Error{.code = ErrorCode::kCorrupt,
                   .cause = fmt::format("protocol error in the stream at offset {}: {}",
                                        log_.offset() + parsed_, batch_.error())};
    }
    if (requests.empty()) break;
    for (const auto& [argv, size] : requests) BATON_TRY(Run(argv, size, own_writes));
  }
  return {};
}

Status StreamApplier::Run(Argv argv, size_t size, bool own_writes) {
  if (argv.size() == 3 && EqualsIgnoreCase(argv[0], "REPLCONF") &&
      EqualsIgnoreCase(argv[1], "GETACK")) {
    ack_request_ = log_.offset() + applied_;
  }
  const bool was_in_transaction = client_.transaction.has_value();
  if (!argv.empty()) engine_.Execute(client_, argv);

  if (!client_.replay_error.empty()) {
    const std::string reply = std::exchange(client_.replay_error, {});
    const std::string cause =
        fmt::format("the primary sent {} at offset {}, which fails here with \"{}\"",
                    QuoteIfNeeded(argv[0].substr(0, 64)), log_.offset() + parsed_, reply);
    if (!own_writes || IsNotUnderstood(reply)) {
      diverged_ = was_in_transaction && !client_.transaction;
      return Error{.code = ErrorCode::kUnsupported,
                   .cause = cause,
                   .remedy =
                       "replication has stopped rather than skip it. Remove from the primary "
                       "what Baton lacks, then repeat REPLICAOF for a full sync"};
    }
    if (!std::exchange(warned_, true))
      log::Warning("This writable replica differs from its primary: {}", cause);
  }
  parsed_ += size;
  if (!client_.transaction) {
    applied_ = parsed_;
    database_ = client_.database;
  }
  return {};
}

}  // namespace baton

#pragma once

#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

#include "keyspace/database.h"
#include "protocol/request.h"
#include "protocol/request_parser.h"

namespace baton {

// Parses pipelined requests several at a time and prefetches their keys, so that the cache misses
// of a whole batch overlap. Clients, the replication stream and AOF replay all go through it.
class RequestBatch {
 public:
  struct Request {
    Argv argv;    // Empty for a blank line.
    size_t size;  // In the input.
  };

  // Parses whole requests from the front of `input`, which must start where the last request
  // that the caller consumed ended. They last until the next call. If there are none, either
  // more input is needed or failed() is set.
  std::span<const Request> Parse(std::string_view input, const RequestRules& rules,
                                 const Database& database);

  bool failed() const { return failed_; }
  const std::string& error() const { return parser_.error(); }

 private:
  void Prefetch(const Database& database) const;

  RequestParser parser_;
  std::vector<std::string_view> words_;
  std::vector<Request> requests_;
  bool failed_ = false;
};

}  // namespace baton

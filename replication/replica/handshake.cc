#include "replica/handshake.h"

#include <fmt/core.h>

#include "base/numbers.h"
#include "base/text.h"
#include "log/history.h"
#include "protocol/request.h"
#include "wire/block_header.h"

namespace baton {
namespace {

constexpr size_t kLongestLine = 64 * 1024;

Error Unexpected(std::string_view request, std::string_view line, std::string remedy = {}) {
  constexpr size_t kMostQuoted = 200;
  return {
      .code = ErrorCode::kIo,
      .cause = fmt::format("it answered {} with {}", request, Quote(line.substr(0, kMostQuoted))),
      .remedy = std::move(remedy)};
}

bool IsAccessError(std::string_view line) {
  return line.starts_with("-NOAUTH") || line.starts_with("-NOPERM") ||
         line.starts_with("-ERR operation not permitted");
}

}  // namespace

Handshake::Handshake(Options options) : options_(std::move(options)) {
  const auto add = [this](State state, std::string request) {
    steps_.push_back({state, std::move(request)});
  };
  const auto& [user, password, announced, id, offset, other_ids, takeover, refused_id] = options_;
  if (!password.empty()) {
    add(State::kAwaitAuth,
        user.empty() ? EncodeRequest({"AUTH", password}) : EncodeRequest({"AUTH", user, password}));
  }
  if (!refused_id.empty()) add(State::kAwaitInfo, EncodeRequest({"INFO", "replication"}));
  add(State::kAwaitReplconf,
      EncodeRequest({"REPLCONF", "listening-port", std::to_string(announced.port)}));
  if (!announced.host.empty()) {
    add(State::kAwaitReplconf, EncodeRequest({"REPLCONF", "ip-address", announced.host}));
  }
  add(State::kAwaitReplconf, EncodeRequest({"REPLCONF", "capa", "eof", "capa", "psync2", "capa",
                                            kBlocksCapability, "capa", kEagerAckCapability}));
  // Valkey 9 otherwise writes an RDB version that cannot hold the deadlines of hash fields.
  add(State::kAwaitReplconf, EncodeRequest({"REPLCONF", "version", "9.0.0"}));

  if (!other_ids.empty()) {
    add(State::kAwaitReplconf, EncodeRequest({"REPLCONF", kOtherIdsOption, Join(other_ids, ",")}));
  }
  if (takeover == Takeover::kLossless) {
    add(State::kAwaitReplconf, EncodeRequest({"REPLCONF", "capa", kLosslessCapability}));
  }

  const std::string wanted = std::to_string(offset + 1);
  if (id.empty()) {
    add(State::kAwaitPsync, EncodeRequest({"PSYNC", "?", "-1"}));
  } else if (takeover != Takeover::kNone) {
    add(State::kAwaitPsync, EncodeRequest({"PSYNC", id, wanted, "FAILOVER"}));
  } else {
    add(State::kAwaitPsync, EncodeRequest({"PSYNC", id, wanted}));
  }
}

Handshake::Send Handshake::Start() const { return {EncodeRequest({"PING"})}; }

Handshake::Action Handshake::Feed(ByteQueue& input) {
  while (true) {
    const std::string_view bytes = input.view();
    size_t end = bytes.find('\n');
    // INFO's reply is one bulk string, which is taken whole, as if it were a line.
    if (state_ == State::kAwaitInfo && end != std::string_view::npos && bytes.starts_with('$')) {
      const uint64_t size = ParseUnsigned(bytes.substr(1, end - 2)).value_or(0);
      end = size < bytes.size() && end + size + 2 < bytes.size() ? end + size + 2
                                                                 : std::string_view::npos;
    }
    if (end == std::string_view::npos) {
      if (bytes.size() <= kLongestLine) return NeedMore{};
      return Unexpected("the handshake", bytes);
    }
    const std::string line(bytes.substr(0, end > 0 && bytes[end - 1] == '\r' ? end - 1 : end));
    input.Consume(end + 1);
    if (!line.empty()) return Take(line);  // An empty one only shows that the primary is alive.
  }
}

Handshake::Action Handshake::Take(std::string_view line) {
  switch (state_) {
    case State::kAwaitPong:
      // A refusal for lack of AUTH still proves that the primary is alive.
      if (!line.starts_with('+') && !IsAccessError(line)) return Unexpected("PING", line);
      break;
    case State::kAwaitAuth:
      if (line.starts_with('+')) break;
      // A primary that does not know the command quotes its arguments.
      return Unexpected("AUTH", line.substr(0, line.find(", with args")),
                        "check masterauth and masteruser");
    case State::kAwaitInfo:
      if (line.find("master_replid:" + options_.refused_id) != std::string_view::npos) {
        return StillRefused{};
      }
      break;
    case State::kAwaitReplconf:  // A primary that refuses an option can still sync.
      break;
    case State::kAwaitPsync:
      return TakePsyncReply(line);
    case State::kAwaitSize:
      return TakeSize(line);
  }
  Step step = std::move(steps_.front());
  steps_.pop_front();
  state_ = step.state;
  return Send{std::move(step.request)};
}

Handshake::Action Handshake::TakePsyncReply(std::string_view line) {
  const auto words = Split(line, ' ');
  if (words[0] == "+CONTINUE" && !options_.id.empty()) {
    if (words.size() == 1) return Resume{options_.id};
    if (IsHistoryId(words[1])) return Resume{std::string(words[1])};
  }
  state_ = State::kAwaitSize;
  if (words[0] == "+FULLRESYNC" && words.size() >= 3 && IsHistoryId(words[1])) {
    if (const int64_t offset = ParseInt(words[2]).value_or(-1); offset >= 0) {
      offer_ = {.id = std::string(words[1]), .offset = static_cast<uint64_t>(offset)};
      return AwaitSnapshot{};
    }
  }
  if (IsAccessError(line)) return Unexpected("PSYNC", line, "check masterauth and masteruser");
  // Redis before 2.8.
  if (words[0] == "-ERR" && options_.takeover == Takeover::kNone) return Send{"SYNC\r\n"};
  return Unexpected("PSYNC", line);
}

Handshake::Action Handshake::TakeSize(std::string_view line) {
  for (const std::string_view prefix : {std::string_view("$EOF:"), kBlocksPrefix}) {
    if (!line.starts_with(prefix) || line.size() != prefix.size() + kIdLength) continue;
    offer_.mark = line.substr(prefix.size());
    offer_.in_blocks = prefix == kBlocksPrefix;
    return LoadSnapshot{offer_};
  }
  if (line.starts_with('$')) offer_.size = ParseUnsigned(line.substr(1));
  if (offer_.size) return LoadSnapshot{offer_};
  return Unexpected("the request for a snapshot", line);
}

}  // namespace baton

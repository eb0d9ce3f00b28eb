// The server's CPU time for each command that redis-benchmark sends, and for a few more.

#include <fmt/core.h>

#include <algorithm>

#include "base/text.h"
#include "bench/load.h"
#include "bench/trial.h"

namespace baton::bench {
namespace {

using harness::MakeCommand;

constexpr uint64_t kRequests = 320'000;

// The names that redis-benchmark uses, and a value of its size.
constexpr char kKey[] = "key:__rand_int__";
constexpr char kCounter[] = "counter:__rand_int__";
constexpr char kElement[] = "element:__rand_int__";
constexpr char kValue[] = "xxx";

constexpr char kScript[] = "return redis.call('INCR', KEYS[1])";
constexpr char kScriptSha[] = "61636018f4e6b5817b89791bbed242f93fa089e3";

struct Case {
  std::string_view id;
  std::string_view title;
  Command arguments;  // For redis-benchmark: one of its tests, or a command.
  Command setup;      // May be empty.
  Command probe;      // Must give `expected` afterwards.
  Reply expected;
  uint64_t weight = 1;  // A slow command is sent so many times less often.

  Metric metric() const { return {id, title, "ns", Ratio::kCost, 1}; }
};

uint64_t InWholePipelines(uint64_t requests) {
  return std::max<uint64_t>(1, requests / kPipelineDepth) * kPipelineDepth;
}

Command Test(std::string_view name) { return MakeCommand("-t", name); }

Command FillList(uint64_t length) {
  Command push{"RPUSH", "mylist"};
  push.resize(push.size() + length, kValue);
  return push;
}

// Its own LRANGE tests fill the list as well, which would count.
Case ListRange(std::string_view id, std::string_view title, uint64_t length) {
  const Command range = MakeCommand("LRANGE", "mylist", 0, length - 1);
  return {
      id,         title, range, FillList(10'000), range, Reply::Strings(Command(length, kValue)),
      length / 10};
}

Case SortedSetRange() {
  Command add{"ZADD", "myzset"};
  Command first;
  for (int i = 0; i < 1000; ++i) {
    add.insert(add.end(), {std::to_string(i), fmt::format("member:{}", i)});
    if (i < 100) first.push_back(add.back());
  }
  const Command range{"ZRANGE", "myzset", "0", "99"};
  return {"commands/zrange",
          "redis-benchmark: CPU per ZRANGE, 100 of 1,000",
          range,
          add,
          range,
          Reply::Strings(first),
          10};
}

Case WholeHash() {
  Command set{"HSET", "myhash"};
  for (int i = 0; i < 10; ++i) set.insert(set.end(), {fmt::format("field:{}", i), kValue});
  const Command get{"HGETALL", "myhash"};
  return {"commands/hgetall",
          "redis-benchmark: CPU per HGETALL, 10 fields",
          get,
          set,
          get,
          Reply::Strings({set.begin() + 2, set.end()}),
          4};
}

std::vector<Case> Cases(uint64_t requests) {
  const Reply none = Reply::Integer(0);
  const Reply one = Reply::Integer(1);
  const Reply all = Reply::Integer(static_cast<int64_t>(requests));
  const Command length{"LLEN", "mylist"};
  const Command value_size{"STRLEN", kKey};
  return {
      {"commands/ping-inline",
       "redis-benchmark: CPU per inline PING",
       Test("ping_inline"),
       {},
       {"DBSIZE"},
       none},
      {"commands/ping", "redis-benchmark: CPU per PING", Test("ping_mbulk"), {}, {"DBSIZE"}, none},
      {"commands/set",
       "redis-benchmark: CPU per SET",
       Test("set"),
       {},
       value_size,
       Reply::Integer(3)},
      {"commands/get",
       "redis-benchmark: CPU per GET",
       Test("get"),
       {"SET", kKey, kValue},
       {"GET", kKey},
       Reply::Bulk(kValue)},
      {"commands/incr",
       "redis-benchmark: CPU per INCR",
       Test("incr"),
       {},
       {"INCRBY", kCounter, "0"},
       all},
      {"commands/lpush", "redis-benchmark: CPU per LPUSH", Test("lpush"), {}, length, all},
      {"commands/rpush", "redis-benchmark: CPU per RPUSH", Test("rpush"), {}, length, all},
      {"commands/lpop", "redis-benchmark: CPU per LPOP", Test("lpop"), FillList(requests + 1),
       length, one},
      {"commands/rpop", "redis-benchmark: CPU per RPOP", Test("rpop"), FillList(requests + 1),
       length, one},
      {"commands/sadd", "redis-benchmark: CPU per SADD", Test("sadd"), {}, {"SCARD", "myset"}, one},
      {"commands/hset", "redis-benchmark: CPU per HSET", Test("hset"), {}, {"HLEN", "myhash"}, one},
      {"commands/spop",
       "redis-benchmark: CPU per SPOP",
       Test("spop"),
       {"SADD", "myset", kElement},
       {"DBSIZE"},
       none},
      {"commands/zadd",
       "redis-benchmark: CPU per ZADD",
       Test("zadd"),
       {},
       {"ZCARD", "myzset"},
       one},
      {"commands/zpopmin",
       "redis-benchmark: CPU per ZPOPMIN",
       Test("zpopmin"),
       {"ZADD", "myzset", "0", kElement},
       {"DBSIZE"},
       none},
      ListRange("commands/lrange-100", "redis-benchmark: CPU per LRANGE of 100", 100),
      ListRange("commands/lrange-300", "redis-benchmark: CPU per LRANGE of 300", 300),
      ListRange("commands/lrange-500", "redis-benchmark: CPU per LRANGE of 500", 500),
      ListRange("commands/lrange-600", "redis-benchmark: CPU per LRANGE of 600", 600),
      {"commands/mset",
       "redis-benchmark: CPU per MSET of 10",
       Test("mset"),
       {},
       value_size,
       Reply::Integer(3),
       4},
      {"commands/xadd",
       "redis-benchmark: CPU per XADD",
       {"XADD", "mystream", "*", "myfield", kValue},
       {},
       {"XLEN", "mystream"},
       all},
      SortedSetRange(),
      WholeHash(),
      {"commands/evalsha",
       "redis-benchmark: CPU per EVALSHA of an INCR",
       {"EVALSHA", kScriptSha, "1", kCounter},
       {"SCRIPT", "LOAD", kScript},
       {"INCRBY", kCounter, "0"},
       Reply::Integer(static_cast<int64_t>(InWholePipelines(requests / 4))),
       4}};
}

// redis-benchmark stops with an error at the first error reply.
Status SendRequests(const Server& server, const Command& arguments, uint64_t requests) {
  Command command = MakeCommand("redis-benchmark", "-h", server.address().host, "-p",
                                server.address().port, "-q", "-n", requests, "-P", kPipelineDepth);
  command.insert(command.end(), arguments.begin(), arguments.end());
  BATON_ASSIGN(const auto result, harness::RunProgram(command, "", kStepTimeout));
  if (result.exit_code == 0) return {};
  return Invalid("redis-benchmark failed: " + OneLine(result.errors));
}

Status MeasureCase(const Server& server, const Case& each, uint64_t requests, const Turn& turn) {
  Client client = server.Connect();
  BATON_TRY(client.Try("FLUSHALL", "SYNC"));
  if (!each.setup.empty()) BATON_TRY(client.Try(each.setup));
  BATON_TRY(client.Try("CONFIG", "RESETSTAT"));

  BATON_ASSIGN(const Micros before, server.process().CpuTime());
  BATON_TRY(SendRequests(server, each.arguments, requests));
  BATON_ASSIGN(const Micros after, server.process().CpuTime());

  const int64_t served = client.ReadInfo("stats").Number("total_commands_processed");
  if (served < static_cast<int64_t>(requests)) {
    return Invalid(fmt::format("{} requests were sent, but {} served", requests, served));
  }
  BATON_TRY(Expect(server, each.probe, each.expected));
  turn.Record(each.metric(), NanosEach(after - before, requests));
  return {};
}

Status MeasureCommands(const Turn& turn) {
  BATON_ASSIGN(const auto server, turn.contender.Start({"--save", ""}));
  const uint64_t requests = InWholePipelines(Scaled(kRequests, turn.options.scale));
  for (int i = 0; i < turn.CpuSamples(); ++i) {
    for (const Case& each : Cases(requests)) {
      if (!turn.Wants(each.metric())) continue;
      BATON_TRY(MeasureCase(*server, each, InWholePipelines(requests / each.weight), turn));
    }
  }
  return {};
}

}  // namespace

std::vector<Trial> CommandTrials() {
  Trial trial{.run = MeasureCommands};
  for (const Case& each : Cases(0)) trial.metrics.push_back(each.metric());
  return {trial};
}

}  // namespace baton::bench

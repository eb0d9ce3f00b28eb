#include "support/random_commands.h"

#include <algorithm>
#include <iterator>

#include "base/text.h"

namespace baton::integration {
namespace {

using harness::Command;

enum Trait : unsigned {
  kRead = 1,
  kUnpredictable = 2,
  kBlocking = 4,  // Sent only in transactions, where it cannot block.
  kExact = 8,     // Never spoiled, because versions of Redis differ on the result.
};

// In a pattern, "A|B" is a choice, "[ ]" is optional and "{ }" repeats. "@type" is a key, "#type"
// is a count with that many keys, and "$kind" is a value.
struct Form {
  std::string_view pattern;
  unsigned traits = 0;
  uint64_t weight = 1;
};

constexpr Form kForms[] = {
    {"SELECT 0|0|1|2", kExact},
    {"DEL|UNLINK @any"},
    {"RENAME|RENAMENX @same @same"},
    {"COPY @same @same [ DB 0|1|2 ] [ REPLACE ]"},
    {"MOVE @any 0|1|2"},
    {"EXPIREAT @any $seconds [ NX|XX|GT|LT ]"},
    {"PEXPIREAT @any $millis [ NX|XX|GT|LT ]"},
    {"PERSIST @any"},
    {"EXPIRE @any 7200|9000|-1", kUnpredictable | kExact},
    {"PEXPIRE @any 7200000", kUnpredictable | kExact},
    {"EXISTS|TOUCH { @any }", kRead},
    {"TYPE|EXPIRETIME|PEXPIRETIME @any", kRead, 2},
    {"KEYS *|list*|?set:[01]", kRead},

    {"SET @string $member [ NX|XX ] [ GET ] [ KEEPTTL ]", 0, 3},
    {"SET @string $member PXAT 4000000000123"},
    {"SET @string $member EX 7200", kUnpredictable | kExact},
    {"SETEX @string 7200 $member", kUnpredictable | kExact},
    {"GETEX @string PX 7200000", kUnpredictable | kExact},
    {"GETEX @string PERSIST"},
    {"SETNX|GETSET|APPEND @string $member"},
    {"MSET|MSETNX { @string $member }"},
    {"SETRANGE @string $count $member"},
    {"INCR|DECR|GETDEL @string"},
    {"INCRBY|DECRBY @string $integer"},
    {"INCRBYFLOAT @string $score"},
    {"GET|STRLEN @string", kRead},
    {"MGET { @any }", kRead},
    {"GETRANGE @string $index $index", kRead},

    {"LPUSH|RPUSH @list { $member }", 0, 8},
    {"LPUSHX|RPUSHX @list { $member }"},
    {"LPOP|RPOP @list [ $count ]", 0, 2},
    {"LMPOP #list LEFT|RIGHT [ COUNT $count ]"},
    {"LMOVE @list @list LEFT|RIGHT LEFT|RIGHT"},
    {"RPOPLPUSH @list @list"},
    {"LINSERT @list BEFORE|AFTER $member $member", 0, 2},
    {"LSET @list $index $member", 0, 2},
    {"LREM @list -2|-1|0|1|2 $member", 0, 2},
    {"LTRIM @list $index $index"},
    {"BLPOP|BRPOP { @list } 0", kBlocking},
    {"BLMPOP 0.5 #list LEFT|RIGHT [ COUNT $count ]", kBlocking},
    {"BLMOVE @list @list LEFT|RIGHT LEFT|RIGHT 1", kBlocking},
    {"BRPOPLPUSH @list @list 1", kBlocking},
    {"LLEN @list", kRead},
    {"LINDEX @list $index", kRead},
    {"LRANGE @list $index $index", kRead, 2},
    {"LPOS @list $member [ RANK -2|-1|1|2 ] [ COUNT $count ] [ MAXLEN $count ]", kRead, 2},

    {"SADD @set { $member }", 0, 6},
    {"SADD @set { $integer }", 0, 3},
    {"SREM @set { $member }", 0, 2},
    {"SMOVE @set @set $member"},
    {"SINTERSTORE|SUNIONSTORE|SDIFFSTORE @set @set [ @set ] [ @set ]", 0, 2},
    {"SPOP @set [ $count ]", kUnpredictable, 2},
    {"SCARD|SMEMBERS @set", kRead},
    {"SISMEMBER @set $member", kRead},
    {"SMISMEMBER @set { $member }", kRead},
    {"SINTER|SUNION|SDIFF @set [ @set ] [ @set ]", kRead, 2},
    {"SINTERCARD #set [ LIMIT $count ]", kRead},
    {"SRANDMEMBER @set [ $index ]", kRead},
    {"SSCAN @set 0 COUNT 100000 [ MATCH m1* ]", kRead | kExact},

    {"HSET|HMSET @hash { $member $member }", 0, 6},
    {"HSETNX @hash $member $member"},
    {"HDEL @hash { $member }", 0, 2},
    {"HINCRBY @hash $member $integer", 0, 2},
    {"HINCRBYFLOAT @hash $member $fraction"},
    {"HLEN|HKEYS|HVALS|HGETALL @hash", kRead, 2},
    {"HGET|HEXISTS|HSTRLEN @hash $member", kRead, 2},
    {"HMGET @hash { $member }", kRead},
    {"HRANDFIELD @hash [ $index [ WITHVALUES ] ]", kRead},
    {"HSCAN @hash 0 COUNT 100000 [ MATCH m1* ]", kRead | kExact},

    {"ZADD @zset { $score $member }", 0, 7},
    {"ZADD @zset [ NX|XX ] [ GT|LT ] [ CH ] { $score $member }", 0, 2},
    {"ZADD @zset [ NX|XX|GT|LT ] INCR $score $member"},
    {"ZINCRBY @zset $score $member"},
    {"ZREM @zset { $member }", 0, 2},
    {"ZPOPMIN|ZPOPMAX @zset [ $count ]"},
    {"ZMPOP #zset MIN|MAX [ COUNT $count ]"},
    {"ZREMRANGEBYRANK @zset $index $index"},
    {"ZREMRANGEBYSCORE @zset $bound $bound"},
    {"ZUNIONSTORE|ZINTERSTORE @zset 2 @zset @zset|@set [ WEIGHTS $score $score ] "
     "[ AGGREGATE SUM|MIN|MAX ]",
     0, 2},
    {"ZUNIONSTORE|ZINTERSTORE|ZDIFFSTORE @zset #zset"},
    {"ZRANGESTORE @zset @zset $index $index [ REV ]"},
    {"ZRANGESTORE @zset @zset $bound $bound BYSCORE [ REV ] [ LIMIT $count $index ]"},
    {"BZPOPMIN|BZPOPMAX { @zset } 0", kBlocking},
    {"BZMPOP 1 #zset MIN|MAX [ COUNT $count ]", kBlocking},
    {"ZCARD @zset", kRead},
    {"ZSCORE @zset $member", kRead},
    {"ZMSCORE @zset { $member }", kRead},
    {"ZRANK|ZREVRANK @zset $member", kRead | kExact},
    {"ZCOUNT @zset $bound $bound", kRead},
    {"ZRANGE @zset $index $index [ REV ] [ WITHSCORES ]", kRead},
    {"ZREVRANGE @zset $index $index [ WITHSCORES ]", kRead},
    {"ZRANGE @zset $bound $bound BYSCORE [ REV ] [ LIMIT $index $index ] [ WITHSCORES ]", kRead},
    {"ZRANGEBYSCORE|ZREVRANGEBYSCORE @zset $bound $bound [ WITHSCORES ] [ LIMIT $count $index ]",
     kRead},
    {"ZUNION|ZINTER 3 @zset @set|@zset @zset [ WEIGHTS $score $score $score ] "
     "[ AGGREGATE SUM|MIN|MAX ] [ WITHSCORES ]",
     kRead},
    {"ZDIFF 2 @zset|@set @zset|@set [ WITHSCORES ]", kRead},
    {"ZINTERCARD #zset [ LIMIT $count ]", kRead},
    {"ZRANDMEMBER @zset [ $index [ WITHSCORES ] ]", kRead},
    {"ZSCAN @zset 0 COUNT 100000 [ MATCH m1* ]", kRead | kExact},

    // Ranges of members are defined only where all scores are equal, so these have their own key.
    {"ZADD lex { 0 $member }", kExact, 2},
    {"ZREMRANGEBYLEX lex $lex $lex", kExact},
    {"ZRANGESTORE @zset lex $lex $lex BYLEX [ REV ]", kExact},
    {"ZLEXCOUNT lex $lex $lex", kRead | kExact},
    {"ZRANGEBYLEX|ZREVRANGEBYLEX lex $lex $lex [ LIMIT $count $index ]", kRead | kExact},

    {"SORT @list|@set|@zset [ ALPHA ] [ DESC ] [ LIMIT $index $index ] STORE @list"},
    {"SORT @list|@set|@zset BY nosort [ DESC ] [ LIMIT $index $index ] STORE @list", kExact},
    {"SORT|SORT_RO @list|@set|@zset [ ALPHA ] [ ASC|DESC ] [ LIMIT $index $index ] "
     "[ GET # ] [ GET string:* ] [ GET hash:*->m1 ]",
     kRead},
    {"SORT_RO @list|@set|@zset BY string:*|hash:*->m1 [ DESC ] [ LIMIT $index $index ]",
     kRead | kExact},
};

constexpr std::string_view kTypes = "string|list|set|hash|zset";

// The index of the bracket that closes the one at `open`.
size_t Closing(const std::vector<std::string_view>& words, size_t open) {
  size_t at = open;
  for (int depth = 1; depth > 0;) {
    const std::string_view word = words[++at];
    depth += (word == "[" || word == "{") - (word == "]" || word == "}");
  }
  return at;
}

}  // namespace

std::vector<Command> RandomCommands::Next() {
  if (!OneIn(12)) return {NextCommand(false)};
  std::vector<Command> transaction = {{"MULTI"}};
  for (uint64_t i = random_.Below(6); i > 0; --i) transaction.push_back(NextCommand(true));
  transaction.push_back({OneIn(10) ? "DISCARD" : "EXEC"});
  return transaction;
}

Command RandomCommands::NextCommand(bool in_transaction) {
  constexpr uint64_t kHeaviest = 8;
  const unsigned unwanted = (options_.reads ? 0U : kRead) | (in_transaction ? 0U : kBlocking) |
                            (options_.unpredictable ? 0U : kUnpredictable);
  const Form* form = nullptr;
  do {
    form = &kForms[random_.Below(std::size(kForms))];
  } while ((form->traits & unwanted) || random_.Below(kHeaviest) >= form->weight);

  same_type_ = OneOf(kTypes);
  Command command;
  const Words words = Split(form->pattern, ' ');
  Expand(words, 0, words.size(), command);
  if (options_.mistakes && !(form->traits & kExact) && OneIn(6)) Spoil(command);
  return command;
}

void RandomCommands::Expand(const Words& words, size_t first, size_t last, Command& out) {
  for (size_t at = first; at < last; ++at) {
    if (words[at] != "[" && words[at] != "{") {
      ExpandWord(OneOf(words[at]), out);
      continue;
    }
    const size_t close = Closing(words, at);
    const uint64_t times =
        words[at] == "[" ? random_.Below(2) : 1 + random_.Below(OneIn(8) ? options_.members : 4);
    for (uint64_t i = 0; i < times; ++i) Expand(words, at + 1, close, out);
    at = close;
  }
}

void RandomCommands::ExpandWord(std::string_view word, Command& out) {
  const std::string_view name = word.substr(1);
  if (word.front() == '@') {
    out.push_back(Key(name));
  } else if (word.front() == '$') {
    out.push_back(Value(name));
  } else if (word.front() == '#' && !name.empty()) {
    const uint64_t count = 1 + random_.Below(3);
    out.push_back(std::to_string(count));
    for (uint64_t i = 0; i < count; ++i) out.push_back(Key(name));
  } else {
    out.emplace_back(word);
  }
}

std::string RandomCommands::Key(std::string_view type) {
  if (type == "same") type = same_type_;
  if (type == "any") type = OneOf(kTypes);
  return std::string(type) + ":" + std::to_string(random_.Below(4));
}

std::string RandomCommands::Value(std::string_view kind) {
  const auto between = [&](int64_t low, int64_t high) {
    return std::to_string(low + static_cast<int64_t>(random_.Below(high - low + 1)));
  };
  const auto members = static_cast<int64_t>(options_.members);
  if (kind == "count") return between(0, 5);
  if (kind == "index") return OneIn(3) ? between(-members, members) : between(-4, 4);
  if (kind == "seconds") return OneIn(8) ? "1" : between(4'000'000'000, 4'000'000'009);
  if (kind == "millis") return OneIn(8) ? "1" : between(4'000'000'000'000, 4'000'000'009'000);
  if (kind == "fraction") return between(-9, 9) + "." + between(0, 99);
  if (kind == "bound") return (OneIn(3) ? "(" : "") + Value("score");
  if (kind == "lex") {
    const std::string bracket(OneOf("[|[|(|(|-|+"));
    return bracket == "-" || bracket == "+" ? bracket : bracket + Value("member");
  }
  if (kind == "integer") {
    if (!OneIn(10)) return between(0, members);
    return std::string(OneOf("-1|-5000|40000|-9000000|3000000000|9223372036854775807"));
  }
  if (kind == "score") {
    if (OneIn(10)) return std::string(OneOf("-inf|+inf|inf|1e100|-2.5e-7|9007199254740993"));
    return OneIn(3) ? Value("fraction") : between(-9, 9);
  }
  if (OneIn(100)) return std::string(OneIn(10) ? 9000 : 64 + random_.Below(2), 'x');
  if (OneIn(30)) return std::string(OneOf("|007|-0|1.5|a b|\r\n|\xff\xfe"));
  return OneIn(2) ? Value("integer") : "m" + between(0, members);
}

void RandomCommands::Spoil(Command& command) {
  const std::string junk(OneOf("|x|-1|0|2|1.5|nan|(|(1|99999999999999999999|COUNT|LIMIT|NX|REV"));
  const auto at = command.begin() + 1 + random_.Below(command.size() - 1);
  const uint64_t way = random_.Below(4);
  if (way == 0) {
    command.erase(at);
  } else if (way == 1) {
    command.push_back(junk);
  } else {
    *at = at->find(':') == std::string::npos ? junk : Key("any");
  }
}

std::string_view RandomCommands::OneOf(std::string_view choices) {
  const Words words = Split(choices, '|');
  return words[random_.Below(words.size())];
}

}  // namespace baton::integration

#include "support/forms/mixed_forms.h"

#include <initializer_list>
#include <vector>

#include "support/forms/encoded_forms.h"
#include "support/forms/stream_forms.h"

namespace baton::integration {
namespace {

// A script is one word of its pattern, so it has no spaces.
constexpr Form kScriptForms[] = {
    {"FCALL note 1 @list", kUnpredictable, 4},
    {"EVAL redis.call('SET',KEYS[1],redis.call('SPOP',KEYS[2])..redis.call('TIME')[2]) "
     "2 @string @set",
     kUnpredictable, 3},
    {"EVAL redis.call('SELECT',2);redis.call('INCR',KEYS[1]);error('late') 1 @counter", 0, 2},
};

#define FIELD "a|b|c|d|e|f"

constexpr Form kNewerForms[] = {
    {"EVAL redis.call('HSET',KEYS[1],'lasting',1);"
     "redis.call('HSETEX',KEYS[1],'PX',ARGV[1],'FIELDS',1,ARGV[2],1) 1 @timed 1|10|100 " FIELD,
     kUnpredictable, 8},
    {"HSETEX @timed [ FNX|FXX ] [ KEEPTTL ] FIELDS 2 " FIELD " $count " FIELD " $member", 0, 3},
    {"HEXPIRE @timed 7200|9000|0 [ NX|XX|GT|LT ] FIELDS 2 " FIELD " " FIELD, kUnpredictable, 3},
    {"HGETEX @timed PXAT $millis FIELDS 1 " FIELD},
    {"HPERSIST|HGETDEL @timed FIELDS 1 " FIELD, 0, 2},
    {"HINCRBY|HINCRBYFLOAT|HSETNX @timed " FIELD " 1", 0, 6},
    {"RENAME @timed @timed"},
    {"COPY @timed @timed [ DB 0|1 ] REPLACE"},
    {"MOVE @timed|@stream 0|1"},
    {"BITOP DIFF|DIFF1|ANDOR|ONE @string @string @string"},
    {"MSETEX 2 @string $member @string $member [ NX|XX ] [ KEEPTTL ]"},
    {"SET @string $member IFEQ|IFNE $member"},
    {"DELEX @string IFEQ|IFNE $member"},
};

constexpr Form kFleetingForms[] = {
    {"SET @brief $member PX 1|10|100", kUnpredictable, 8},
    {"PUBLISH news $member", 0, 4},
};

std::vector<Form> Joined(std::initializer_list<std::span<const Form>> parts) {
  std::vector<Form> all;
  for (const auto part : parts) all.insert(all.end(), part.begin(), part.end());
  return all;
}

// Redis 7.0 does not pass on all that consumers do (see StreamForms), nor that a BITFIELD which
// failed has lengthened its string. And PFCOUNT changes the value even after it has been demoted.
std::vector<Form> ExactFromRedis(std::vector<Form> forms) {
  std::erase_if(forms, [](const Form& form) {
    const bool of_consumer = form.pattern.starts_with('X') && (form.traits & kUnpredictable) != 0;
    return of_consumer || form.pattern.starts_with("BITFIELD @") ||
           form.pattern.starts_with("PFCOUNT");
  });
  return forms;
}

std::span<const Form> CommonForms() {
  static const auto kCommon = Joined({BitForms(), HyperLogLogForms(), GeoForms(), kScriptForms});
  return kCommon;
}

}  // namespace

std::span<const Form> MixedForms(bool for_redis) {
  static const auto kForRedis = Joined({CommonForms(), StreamForms()});
  static const auto kForBaton = Joined({CommonForms(), NewerStreamForms(), kNewerForms});
  return for_redis ? kForRedis : kForBaton;
}

std::span<const Form> SoakForms(bool redis_is_primary) {
  static const auto kShared = Joined({CoreForms(), CommonForms(), kFleetingForms});
  static const auto kForRedis = ExactFromRedis(Joined({kShared, StreamForms()}));
  static const auto kForBaton = Joined({kShared, NewerStreamForms()});
  return redis_is_primary ? kForRedis : kForBaton;
}

std::string MixedLibrary(uint64_t version) {
  return "#!lua name=mixed\nredis.register_function('note', function(keys) "
         "return redis.call('RPUSH', keys[1], '" +
         std::to_string(version) + "', math.random(1000)) end)";
}

}  // namespace baton::integration

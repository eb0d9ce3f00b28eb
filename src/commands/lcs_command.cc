#include <algorithm>
#include <vector>

#include "commands/register.h"
#include "commands/string_value.h"
#include "engine/call.h"
#include "engine/engine.h"

namespace baton {
namespace {

// A stretch that both strings have, starting at `a` in one and at `b` in the other.
struct Match {
  size_t a;
  size_t b;
  size_t size;
};

// The stretches of a longest common subsequence, last one first.
std::vector<Match> FindMatches(std::string_view a, std::string_view b) {
  std::vector<uint32_t> table((a.size() + 1) * (b.size() + 1));
  // For the first i bytes of `a` and the first j of `b`.
  const auto longest = [&](size_t i, size_t j) -> uint32_t& {
    return table[i * (b.size() + 1) + j];
  };
  for (size_t i = 0; i < a.size(); ++i) {
    for (size_t j = 0; j < b.size(); ++j) {
      longest(i + 1, j + 1) =
          a[i] == b[j] ? longest(i, j) + 1 : std::max(longest(i, j + 1), longest(i + 1, j));
    }
  }

  std::vector<Match> matches;
  for (size_t i = a.size(), j = b.size(); i > 0 && j > 0;) {
    size_t size = 0;
    while (size < std::min(i, j) && a[i - size - 1] == b[j - size - 1]) ++size;
    if (size > 0) {
      matches.push_back({i -= size, j -= size, size});
    } else if (longest(i - 1, j) > longest(i, j - 1)) {
      --i;
    } else {
      --j;
    }
  }
  return matches;
}

struct LcsOptions {
  bool length = false;
  bool indexes = false;
  bool with_sizes = false;
  size_t least_size = 0;
};

LcsOptions TakeLcsOptions(Args& args) {
  LcsOptions options;
  while (!args.done()) {
    if (args.Take("LEN")) {
      options.length = true;
    } else if (args.Take("IDX")) {
      options.indexes = true;
    } else if (args.Take("WITHMATCHLEN")) {
      options.with_sizes = true;
    } else if (args.Take("MINMATCHLEN")) {
      options.least_size = std::max<int64_t>(args.NextInt(), 0);
    } else {
      args.Fail(kSyntaxError);
    }
  }
  if (options.length && options.indexes) {
    args.Fail(ErrorText{"ERR If you want both the length and indexes, please just use IDX."});
  }
  return options;
}

Written WriteIndexes(ReplyWriter out, std::vector<Match> matches, size_t length,
                     const LcsOptions& options) {
  std::erase_if(matches, [&](const Match& match) { return match.size < options.least_size; });
  out.Map(2);
  out.Bulk("matches");
  out.Array(matches.size());
  for (const Match& match : matches) {
    out.Array(options.with_sizes ? 3 : 2);
    for (const size_t first : {match.a, match.b}) {
      out.Array(2);
      out.Integer(first);
      out.Integer(first + match.size - 1);
    }
    if (options.with_sizes) out.Integer(match.size);
  }
  out.Bulk("len");
  return out.Integer(length);
}

// LCS key key [LEN] [IDX] [MINMATCHLEN size] [WITHMATCHLEN]
Reply Lcs(Call& call, Args args) {
  const Entry* first = call.db().Find(args.Next());
  const Entry* second = call.db().Find(args.Next());
  if (IsNotString(first) || IsNotString(second)) {
    return Reply::Error("ERR The specified keys must contain string values");
  }
  const LcsOptions options = TakeLcsOptions(args);
  if (auto error = args.Finish()) return *error;
  const std::string_view a = StringOrEmpty(first);
  const std::string_view b = StringOrEmpty(second);
  if (a.size() + 1 > call.longest_string() / sizeof(uint32_t) / (b.size() + 1)) {
    return Reply::Error(
        "ERR Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len");
  }

  const std::vector<Match> matches = FindMatches(a, b);
  std::string common;
  for (auto match = matches.rbegin(); match != matches.rend(); ++match) {
    common += a.substr(match->a, match->size);
  }
  if (options.indexes) return WriteIndexes(call.out(), matches, common.size(), options);
  return options.length ? Reply::Integer(common.size()) : call.out().Bulk(common);
}

}  // namespace

void RegisterLcsCommand(Engine& engine) {
  engine.commands().Add("string", {"lcs", -3, kReadOnly, kFirstTwoArgs}, Lcs);
}

}  // namespace baton

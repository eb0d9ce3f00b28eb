#include "check/output.h"

#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include "aof/base_file.h"
#include "base/atomic_file.h"
#include "check/census.h"
#include "check/findings.h"
#include "rdb/value_encoder.h"
#include "types/hash.h"

namespace baton::check {
namespace {

// Passes on the bodies of batches: `redis-cli --pipe` would send their headers as commands.
class Unbatcher final : public ByteSink {
 public:
  explicit Unbatcher(ByteSink& sink) : sink_(sink) {}

  Status Append(std::string_view bytes) override {
    while (!bytes.empty()) {
      const size_t line_size = bytes.find("\r\n");
      const auto header = ParseBatchHeader(bytes.substr(0, line_size));
      if (!header || line_size + 2 + header->size > bytes.size()) Panic("a batch came in pieces");
      BATON_TRY(sink_.Append(bytes.substr(line_size + 2, header->size)));
      bytes.remove_prefix(line_size + 2 + header->size);
    }
    return {};
  }

 private:
  ByteSink& sink_;
};

// Goes by the file and not its name, so links and other spellings are noticed.
Status CheckReplaceable(const std::string& output, const Input& input) {
  struct stat target {};
  if (stat(output.c_str(), &target) != 0) return {};
  if (!S_ISREG(target.st_mode))
    return Error{.cause = "this is not a regular file", .place = output};
  std::vector<std::string> paths = {input.source.path};
  for (const Manifest::Entry& entry : input.manifest.value_or(Manifest()).All()) {
    paths.push_back(JoinPath(FolderOf(input.source.path), entry.name));
  }
  for (const std::string& path : paths) {
    struct stat other {};
    if (stat(path.c_str(), &other) != 0) continue;
    if (other.st_dev != target.st_dev || other.st_ino != target.st_ino) continue;
    return Error{.cause = "the output would replace the input",
                 .place = output,
                 .remedy = "choose another name"};
  }
  return {};
}

int VersionOf(const Arguments& arguments) {
  return arguments.rdb_version.value_or(rdb::kDefaultVersion);
}

// Returns how many there were.
uint64_t DropFieldDeadlines(Database& database) {
  uint64_t count = 0;
  std::vector<EntryPtr> stripped;
  database.entries().ForEach([&](const Entry& entry) {
    if (!entry.has_field_deadlines()) return;
    Hash hash;
    entry.As<Hash>().ForEachWithDeadline([&](auto field, auto value, UnixMs deadline) {
      hash.Put(field, value, {});
      count += deadline != kNoDeadline;
    });
    stripped.push_back(Entry::Make(entry.key(), std::move(hash), entry.deadline()));
  });
  for (EntryPtr& entry : stripped) {
    const uint64_t hash = HashBytes(entry->key());
    database.Put(hash, std::move(entry));
  }
  return count;
}

Result<uint64_t> WriteFile(const Arguments& arguments, const Keyspace& keyspace) {
  ProgressBar bar("Writing", keyspace.KeyCount());
  const rdb::SaveOptions options{.version = VersionOf(arguments),
                                 .now = SystemClock().Now(),
                                 .on_progress = [&](const rdb::Progress& progress) {
                                   bar.Show(progress.keys);
                                   return Status();
                                 }};
  const std::string temporary = fmt::format("{}.partial-{}", arguments.output, getpid());
  BATON_ASSIGN(auto file, AtomicFile::Create(SystemFiles(), temporary));
  Unbatcher commands(file);
  BATON_TRY(arguments.resp ? WriteAsCommands(keyspace, commands, options)
                           : rdb::Save(keyspace, file, options));
  BATON_TRY(file.Commit(arguments.output));
  return file.size();
}

}  // namespace

Result<std::shared_ptr<void>> ClaimOutput(const Arguments& arguments, const Input& input) {
  if (!rdb::CanWrite(VersionOf(arguments))) {
    return Invalid(fmt::format("Baton writes RDB versions {} to {} and {} to {}, not {}",
                               rdb::kOldestWrittenVersion, rdb::kNewestRedisVersion,
                               rdb::kOldestValkeyVersion, rdb::kNewestValkeyVersion,
                               VersionOf(arguments)));
  }
  BATON_TRY(CheckReplaceable(arguments.output, input));
  auto claim = SystemFiles().Claim(arguments.output);
  if (claim.ok()) return claim;
  Error error = claim.error();
  if (error.code == ErrorCode::kNotFound) error.code = ErrorCode::kInvalid;
  error.remedy = "write the output somewhere else";
  return error;
}

Status WriteOutput(const Arguments& arguments, const Input& input, const Reading& reading,
                   Report& report) {
  const std::string lost = DescribeLostDeadlines(reading.report);
  if (!lost.empty() && !arguments.drop_field_deadlines) {
    return Error{.cause = lost,
                 .place = input.paths[0],
                 .remedy = "pass --drop-field-deadlines to write those members without them"};
  }
  Keyspace& keyspace = reading.replayer->keyspace();
  uint64_t dropped = 0;
  for (int i = 0; arguments.drop_field_deadlines && i < keyspace.database_count(); ++i) {
    dropped += DropFieldDeadlines(keyspace[i]);
  }
  const int version = rdb::VersionFor(keyspace, {.version = VersionOf(arguments)});
  if (version != arguments.rdb_version.value_or(version)) {
    return Error{.cause = fmt::format("RDB version {} cannot hold this data", VersionOf(arguments)),
                 .place = input.paths[0],
                 .remedy = fmt::format("write version {}; if it is for deadlines on hash fields, "
                                       "80 or --drop-field-deadlines will also do",
                                       version)};
  }
  BATON_ASSIGN(const uint64_t size, WriteFile(arguments, keyspace));

  const Census census(keyspace, SystemClock().Now());
  const std::string form = arguments.resp ? "commands" : fmt::format("RDB version {}", version);
  report.Line("Wrote", fmt::format("{}: {}, {}, {}", arguments.output, form,
                                   Count(census.keys, "key"), Count(size, "byte")));
  report.Field("output", Json::Text(arguments.output));
  report.Field("rdb_version", arguments.resp ? Json() : Json::Number(version));
  report.Field("bytes", Json::Number(size));
  report.Field("keys", Json::Number(census.keys));
  report.Field("keys_expired", Json::Number(census.expired));
  if (census.expired > 0) {
    report.Note(fmt::format("a primary that loads the file drops {} whose deadline has passed",
                            Count(census.expired, "key")));
  }
  AddNotes(report, input, reading, dropped);
  return {};
}

}  // namespace baton::check

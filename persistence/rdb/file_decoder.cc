#include "rdb/file_decoder.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "base/text.h"
#include "rdb/active_times.h"
#include "rdb/usage.h"
#include "scripting/library.h"

namespace baton::rdb {
namespace {

// Whether the record belongs to the key that follows it.
bool DescribesKey(Record record) {
  switch (record) {
    case Record::kDeadlineMs:
    case Record::kDeadlineSeconds:
    case Record::kIdle:
    case Record::kFrequency:
    case Record::kNoEvict:
    case Record::kKeyMetadata:
      return true;
    default:
      return false;
  }
}

// One before 1970 is held as commands would set it, so that it comes back the same from an AOF.
UnixMs HeldDeadline(UnixMs stated) {
  return stated == kNoDeadline ? kNoDeadline : std::max<UnixMs>(stated, 0);
}

// A module's id is its name, in nine characters of six bits, and ten bits of version.
std::string ModuleName(uint64_t id) {
  constexpr std::string_view kAlphabet =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
  std::string name;
  for (int shift = 58; shift >= 10; shift -= 6) name += kAlphabet[id >> shift & 63];
  return name;
}

}  // namespace

FileDecoder::FileDecoder(ByteSource& source, int databases, const LoadOptions& options)
    : options_(options),
      databases_(databases),
      reader_(source, options.name, options.size),
      values_(reader_, options.limits, options.drop_expired_at),
      fresh_usage_(options.usage.Fresh(options.now)) {
  ReadHeader();
}

void FileDecoder::ReadHeader() {
  const std::string_view header = reader_.Bytes(kHeaderSize);
  const std::optional<int> version = ParseHeader(header);
  const bool is_valkey = header.starts_with('V');
  if (header.starts_with("VCS")) {
    reader_.FailUnsupported("the snapshot is inside Valkey's compressed envelope",
                            "have Valkey write it without whole-file compression");
  } else if (!version || *version == 0) {
    reader_.FailCorrupt(fmt::format("this is no RDB: it starts with {}", Quote(header)));
  } else if (!CanRead(*version) || is_valkey != (DialectOf(*version) == Dialect::kValkey)) {
    reader_.FailUnsupported(
        fmt::format("{}'s RDB version {} is too new or unknown: Baton reads Redis's 1 to {} and "
                    "Valkey's {} to {}",
                    is_valkey ? "Valkey" : "Redis", *version, kNewestRedisVersion,
                    kOldestValkeyVersion, kNewestValkeyVersion),
        "use a newer Baton, or a snapshot of an older version");
  } else {
    summary_.version = *version;
  }
}

EntryPtr FileDecoder::NextKey() {
  const Dialect dialect = DialectOf(summary_.version);
  bool key_begun = false;
  while (reader_.ok()) {
    reader_.StartRecord();
    if (!key_begun) key_offset_ = reader_.offset();
    const Record record = RecordOf(reader_.Byte(), dialect);
    if (!reader_.ok()) break;
    if (ValueDecoder::IsValue(record)) {
      EntryPtr entry = ReadKey(record);
      CountKey();
      if (entry && reader_.ok()) return entry;
      key_begun = false;
    } else if (record == Record::kEnd) {
      if (key_begun) reader_.FailCorrupt("the end marker stands where a key must");
      break;
    } else {
      ReadOpcode(record);
      key_begun = key_begun || DescribesKey(record);
    }
  }
  return nullptr;
}

EntryPtr FileDecoder::ReadKey(Record type) {
  const UnixMs deadline = std::exchange(deadline_, kNoDeadline);
  const uint32_t usage = std::exchange(usage_, fresh_usage_);
  key_ = reader_.String();
  if (!reader_.ok()) return nullptr;

  EntryPtr entry = values_.ReadEntry(type, key_, deadline);
  if (!active_times_.empty() &&
      !(entry && RestoreActiveTimes(*entry, std::exchange(active_times_, {})))) {
    reader_.FailCorrupt(fmt::format("it does not match the field {} before it", kActiveTimesField));
  }
  if (!reader_.ok()) {
    reader_.BlameKey(key_);
  } else if (deadline != kNoDeadline && deadline < options_.drop_expired_at.value_or(INT64_MIN)) {
    ++summary_.keys_expired;
    if (options_.on_expired) options_.on_expired(database_, key_);
  } else if (!entry) {
    ++(values_.elements_expired() > 0 ? summary_.keys_expired : summary_.keys_empty);
  } else if (values_.deadlines_lost() == 0 || AcceptLostDeadlines(values_.deadlines_lost())) {
    ++summary_.keys_loaded;
    entry->set_usage(usage);
    return entry;
  }
  return nullptr;
}

bool FileDecoder::AcceptLostDeadlines(uint64_t count) {
  if (!options_.accept_member_deadlines) {
    reader_.FailUnsupported(
        fmt::format("key {}: {} of its members have a deadline, which Baton cannot keep",
                    QuoteKey(key_), count),
        "remove the deadlines on the server that wrote the snapshot, and take a new "
        "one");
    return false;
  }
  if (summary_.member_deadlines_lost == 0) summary_.first_key_with_lost_deadlines = key_;
  summary_.member_deadlines_lost += count;
  return true;
}

void FileDecoder::CountKey() {
  if (++keys_seen_ % kKeysPerProgress != 0 || !options_.on_progress || !reader_.ok()) return;
  const Status status = options_.on_progress({.keys = keys_seen_, .bytes = reader_.offset()});
  if (!status.ok()) reader_.Fail(status.error());
}

void FileDecoder::ReadOpcode(Record opcode) {
  switch (opcode) {
    case Record::kDeadlineMs:
      deadline_ = HeldDeadline(reader_.Fixed<UnixMs>());
      break;
    case Record::kDeadlineSeconds:
      deadline_ = HeldDeadline(UnixMs{reader_.Fixed<int32_t>()} * 1000);
      break;
    case Record::kSelectDatabase:
      SelectDatabase();
      break;
    case Record::kResizeDatabase:
      size_hint_ = reader_.Length();
      reader_.Length();  // How many of the keys expire.
      break;
    case Record::kAux:
      ReadAux();
      break;
    case Record::kFunction:
      ReadLibrary();
      break;
    case Record::kHashTemplate:
      values_.ReadTemplate();
      break;
    case Record::kIdle:
      usage_ = RestoredUsage(options_.usage, reader_.Length(), std::nullopt, options_.now);
      break;
    case Record::kFrequency:
      usage_ = RestoredUsage(options_.usage, std::nullopt, reader_.Byte(), options_.now);
      break;

    // Bookkeeping, which holds no data.
    case Record::kNoEvict:
      break;
    case Record::kSlotInfo:
      for (int field = 0; field < 3; ++field) reader_.Length();
      break;
    case Record::kValkeySlotImport:
      SkipSlotImport();
      break;

    case Record::kKeyMetadata:
      if (reader_.Length() > 0) RefuseModule("a module's metadata for a key");
      break;
    case Record::kModuleAux:
      RefuseModule(fmt::format("data of the module {}", ModuleName(reader_.Length())));
      break;
    case Record::kFunctionPreRelease:
      reader_.FailUnsupported(
          "the snapshot holds a function library in the format of a release candidate of Redis 7.0",
          "run FUNCTION FLUSH on the server that wrote the snapshot, and take a new one");
      break;
    case Record::kValkeyUpdate:
      reader_.FailUnsupported("the snapshot holds commands to apply, which Baton does not support",
                              "have Valkey take the snapshot by forking");
      break;
    default:
      reader_.FailCorrupt(fmt::format("record type {} is unknown", ByteOf(opcode)));
  }
}

void FileDecoder::SelectDatabase() {
  database_ = reader_.Length();
  size_hint_ = 0;
  if (database_ >= databases_) {
    reader_.FailUnsupported(
        fmt::format("the snapshot uses database {}, but there are only {}", database_, databases_),
        fmt::format("set databases to more than {}", database_));
  }
}

void FileDecoder::ReadAux() {
  AuxField field;
  field.name = reader_.String();
  field.value = reader_.String();
  if (field.name == kActiveTimesField) {
    active_times_ = std::move(field.value);
  } else {
    summary_.aux.push_back(std::move(field));
  }
}

void FileDecoder::ReadLibrary() {
  const std::string source(reader_.String());
  if (!reader_.ok()) return;
  const Result<std::string> name = CheckLibrary(source);
  if (!name.ok()) {
    reader_.FailUnsupported(
        fmt::format("a function library does not load: {}", OneLine(name.error().cause)),
        "delete it on the server that wrote the snapshot, and take a new one");
  } else if (!summary_.libraries.emplace(*name, source).second) {
    reader_.FailCorrupt(fmt::format("the function library {} is there twice", QuoteKey(*name)));
  }
}

void FileDecoder::SkipSlotImport() {
  reader_.String();  // The name of the job.
  for (uint64_t ranges = reader_.Length(); ranges > 0 && reader_.ok(); --ranges) {
    reader_.Length();
    reader_.Length();
  }
}

void FileDecoder::RefuseModule(std::string_view what) {
  reader_.FailUnsupported(
      fmt::format("the snapshot holds {}, and Baton does not support modules", what),
      "unload the module on the server that wrote the snapshot, and take a new one");
}

void FileDecoder::ReadChecksum() {
  reader_.StartRecord();
  const uint64_t computed = reader_.Checksum();
  const auto stated = reader_.Fixed<uint64_t>();
  summary_.checksum_verified = options_.verify_checksum && stated != 0;
  if (summary_.checksum_verified && stated != computed) {
    reader_.FailCorrupt(fmt::format("the checksum is {:016x}, but the bytes before it give {:016x}",
                                    stated, computed));
  }
}

Result<LoadSummary> FileDecoder::Finish() && {
  if (reader_.ok() && summary_.version >= kChecksumVersion) ReadChecksum();
  BATON_TRY(reader_);
  summary_.bytes = reader_.offset();
  summary_.excess = reader_.unread();
  return std::move(summary_);
}

}  // namespace baton::rdb

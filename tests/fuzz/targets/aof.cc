// An AOF: its manifest, and the files that it lists.
// Input: a byte of options, a byte that says how much a crash has cut off the last file, then the
// manifest and the files in their order. Batch headers are repaired, and no RDB's checksum is read.

#include <fmt/core.h>

#include <algorithm>

#include "aof/base_file.h"
#include "aof/manifest.h"
#include "aof/replayer.h"
#include "base/numbers.h"
#include "fuzz/examine.h"
#include "fuzz/machine.h"
#include "fuzz/samples.h"
#include "fuzz/target.h"
#include "rdb/support.h"
#include "support/fake_files.h"

namespace baton::fuzz {
namespace {

enum Option : uint8_t { kUnrepaired = 1, kWithLowLimits = 2, kCutToNuls = 4 };

constexpr std::string_view kFolder = "aof";

// A replay does what the file says, however long it takes and however large the result. The target
// `commands` has these, with bounds.
constexpr std::string_view kUnbounded[] = {"eval",     "fcall",  "debug",    "pfselftest", "rand",
                                           "setrange", "setbit", "bitfield", "lcs"};

// Gives each batch the size, the checksums and the offset that its body and those before call for.
// A body ends where the next header starts.
std::string RepairBatches(std::string_view file, std::optional<uint64_t>& offset) {
  ByteQueue repaired;
  while (!file.empty()) {
    const std::string_view piece = file.substr(0, file.find(kBatchPrefix, 1));
    file.remove_prefix(piece.size());
    const size_t line_end = piece.find('\n');
    const std::vector<std::string_view> fields = Split(piece.substr(0, line_end), ' ');
    if (!piece.starts_with(kBatchPrefix) || line_end == piece.npos || fields.size() < 5 ||
        fields[1].empty()) {
      repaired.Append(piece);
      continue;
    }
    const auto kind = static_cast<BatchKind>(fields[1].front());
    const std::string_view body = piece.substr(line_end + 1);
    if (!offset || kind == BatchKind::kHistory) offset = ParseUnsigned(fields[3]).value_or(0);
    AppendBatch(repaired, kind, *offset, ParseUnsigned(fields[4]).value_or(0), body);
    if (kind == BatchKind::kStream) *offset += body.size();
  }
  return std::string(repaired.view());
}

// Reads without replaying, and notes whether a replay is bounded.
class Screener final : public AofVisitor {
 public:
  explicit Screener(const rdb::LoadOptions& options) : options_(options) {}

  void BeginFile(const std::string& /*path*/, uint64_t /*size*/) override {}
  Result<rdb::LoadSummary> VisitSnapshot(ByteSource& source) override {
    return rdb::Scan(source, 16, options_, [](const rdb::ScannedKey&) { return Status(); });
  }
  Status VisitPiece(const LogPiece& piece) override {
    const std::string text = ToLower(piece.body);
    for (const std::string_view name : kUnbounded) bounded_ &= text.find(name) == text.npos;
    return {};
  }

  bool bounded() const { return bounded_; }

 private:
  const rdb::LoadOptions& options_;
  bool bounded_ = true;
};

// What a start does about a damaged tail.
void CutTail(FakeFiles& disk, const AofReport& report) {
  const AofReport::Part& last = report.parts.back();
  disk.Put(last.path, disk.Get(last.path).substr(0, last.sound_size));
}

bool Load(FakeFiles& disk, const std::vector<std::string>& paths, const EncodingLimits& limits) {
  const rdb::LoadOptions options{.limits = limits, .verify_checksum = false};
  Screener screener(options);
  AofReport report = ReadAof(disk, paths, screener);
  if (report.in_tail) {
    CutTail(disk, report);
    report = ReadAof(disk, paths, screener);
    RequireOk(report.damage, "an AOF is sound without its damaged tail");
  }
  if (!report.damage.ok() || !screener.bounded()) return false;

  const std::string history = EncodeHistory(report.point.history);
  RequireSame(history, EncodeHistory(DecodeHistory(history)), "a history reads back");
  Replayer replayer(16, options);
  if (!ReadAof(disk, paths, replayer).damage.ok()) return false;
  Examine(std::exchange(replayer.keyspace(), Keyspace()), limits);
  return true;
}

bool Run(std::string_view input) {
  const uint8_t options = TakeByte(input);
  const size_t cut = TakeByte(input);
  const auto manifest = Manifest::Parse(TakePart(input), "manifest");
  if (!manifest.ok()) return false;
  const auto again = Manifest::Parse(manifest->Encode(), "manifest");
  Require(again.ok() && again->All() == manifest->All(), "a manifest reads back");

  FakeFiles disk;
  const std::vector<std::string> paths = manifest->LoadOrder(kFolder);
  std::optional<uint64_t> offset;
  for (const std::string& path : paths) {
    Require(FolderOf(path) == kFolder, "a manifest names only files beside it");
    std::string file(TakePart(input));
    if (!(options & kUnrepaired)) file = RepairBatches(file, offset);
    if (const size_t size = file.size(); path == paths.back()) {
      file.resize(size - std::min(size, cut));
      if (options & kCutToNuls) file.resize(size);
    }
    disk.Put(path, file);
  }
  return Load(disk, paths, options & kWithLowLimits ? kLowLimits : EncodingLimits());
}

std::string Increment(const std::string& commands) {
  History history{.id = std::string(kIdLength, 'a'), .primary = "host:1"};
  history.Branch(std::string(kIdLength, 'b'), 5);
  BatchBuffer batches;
  batches.Append(BatchKind::kHistory, 9, HastyClock::kStart, EncodeHistory(history));
  batches.Append(BatchKind::kLocal, 9, HastyClock::kStart, EncodeSelect(1));
  batches.Append(BatchKind::kStream, 9, HastyClock::kStart, commands);
  return std::string(batches.Seal());
}

Inputs Generate() {
  const std::string transaction = EncodeRequest({"MULTI"}) + EncodeRequest({"INCR", "n"}) +
                                  EncodeRequest({"PEXPIRE", "n", "9"}) + EncodeRequest({"EXEC"});
  Inputs inputs;
  const auto add = [&](int cut, std::string_view base_name, std::string_view base,
                       std::string_view increment) {
    const Manifest manifest{.base = Manifest::Entry{std::string(base_name), 2},
                            .history = {{"old one", 1}},
                            .increments = {{"a.2.incr.aof", 2}}};
    inputs.push_back(fmt::format("{:c}{:c}{}{}{}{}{}", int{kWithLowLimits}, cut, manifest.Encode(),
                                 kNextPart, base, kNextPart, increment));
  };
  SampleData()[0].entries().ForEach([&](const Entry& entry) {
    rdb::StringSink base;
    RequireOk(WriteAsCommands(CopyOfSampleData(entry.key()), base, {}), "a base is written");
    add(0, "a.2.base.aof", base.bytes, "");
  });
  const std::string snapshot = rdb::SaveBytes(CopyOfSampleData("list"));
  const std::string unbatched = "#TS:1000000000\r\n" + transaction;  // As Redis writes.
  for (const int cut : {0, 7}) {
    add(cut, "a.2.base.rdb", snapshot, Increment(transaction));
    add(cut, "a.aof", snapshot + unbatched, unbatched);
  }
  return inputs;
}

}  // namespace

Target AofTarget() { return {Run, Generate}; }

}  // namespace baton::fuzz
